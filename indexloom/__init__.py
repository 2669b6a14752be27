"""Calculate, publish and audit financial indices."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from calculators.errors import CalculationError
    from indexloom.api.bonds import bond_analytics
    from indexloom.api.project import Project
    from indexstore.errors import InputError, StoreError

__all__ = ["CalculationError", "InputError", "Project", "StoreError", "bond_analytics"]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "CalculationError": "calculators.errors",
    "InputError": "indexstore.errors",
    "Project": "indexloom.api.project",
    "StoreError": "indexstore.errors",
    "bond_analytics": "indexloom.api.bonds",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'indexloom' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
