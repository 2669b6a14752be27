"""Finding the families. Each is a package in `families/` with a `FAMILY`; nothing lists them."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Iterator
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from indexstore.families.family import Family


def modules_in(package: str) -> Iterator[ModuleType]:
    """Import each module and package directly within a package, in the order of their names."""
    for info in pkgutil.iter_modules(importlib.import_module(package).__path__):
        yield importlib.import_module(f"{package}.{info.name}")


@cache
def families() -> dict[str, Family]:
    """Return every family by name."""
    found = [module.FAMILY for module in modules_in("indexstore.families") if hasattr(module, "FAMILY")]
    return {family.name: family for family in found}
