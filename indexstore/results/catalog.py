"""Every family's result tables, found without importing the code that calculates them."""

import importlib
import pkgutil
from functools import cache

from indexstore.registry import families
from indexstore.store.tables import Table


@cache
def _by_package() -> dict[str, dict[str, Table]]:
    found: dict[str, dict[str, Table]] = {}
    package = importlib.import_module("indexstore.families")
    for info in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        own = info.name.split(".")[2]
        if info.ispkg or "tables" in info.name.rpartition(".")[2]:
            members = vars(importlib.import_module(info.name)).values()
            tables = {table.name: table for table in members if isinstance(table, Table)}
            found[own] = found.get(own, {}) | {name: table for name, table in tables.items() if name.startswith(own)}
    return found


def result_tables(family: str | None = None) -> dict[str, Table]:
    """Return the tables of one family, with those that it shares with another, or of all."""
    own = [
        tables
        for name, tables in _by_package().items()
        if family in (None, name) or (family and families()[family].levels.name in tables)
    ]
    return {name: table for tables in own for name, table in tables.items()}
