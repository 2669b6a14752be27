"""What assets say about themselves: their code version, their schemas, and what a run calculated."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from indexstore.store.code import code_version
from indexstore.store.tables import Table
from orchestration.engine.run import Run


def release_version() -> str:
    """Return the `code_version` of the Python assets, which is what a manifest records of the code behind it."""
    return "{version}+{source}".format_map(code_version())


def schema_metadata(columns: Sequence[tuple[str, str, str]]) -> dict[str, Any]:
    schema = dg.TableSchema([dg.TableColumn(name, kind, description) for name, kind, description in columns])
    return {"dagster/column_schema": schema}


def table_schema(table: Table) -> dict[str, Any]:
    return schema_metadata([(name, kind, description) for name, (kind, description) in table.columns.items()])


def table_metadata(run: Run, table: Table, months: Sequence[str] | None = None) -> dict[str, Any]:
    """Return how much of a table this run calculated."""
    parts = [part for part in run.draft.parts(table.name, run.calculation_id) if months is None or part.month in months]
    found = sorted(str(part.month) for part in parts)
    span = {"months": found[0] if found[0] == found[-1] else f"{found[0]} to {found[-1]}"} if found else {}
    return {
        "dagster/row_count": sum(part.rows for part in parts),
        **span,
        "calculation_id": run.calculation_id,
        "load": run.feeds.load,
    }
