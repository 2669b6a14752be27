"""Finding what a family adds to this package. `families/hooks.py` says what that is."""

import importlib
import importlib.util
from types import ModuleType


def family_module(family: str, name: str) -> ModuleType | None:
    """Return a family's `demo` or `explain`, if it has one."""
    package = f"indexloom.families.{family}"
    found = importlib.util.find_spec(package) and importlib.util.find_spec(f"{package}.{name}")
    return importlib.import_module(f"{package}.{name}") if found else None
