"""What a stage sees of a run: its due work, and the feeds and tables that it declares."""

from collections.abc import Collection, Sequence
from functools import partial

import pandas as pd
import pyarrow as pa

from indexstore.store.tables import Table
from orchestration.engine.run import Run


class UndeclaredReadError(RuntimeError):
    """A fault in a family's code: the asset graph would not show where a result came from."""


class StageContext:
    """`readable` names what the stage may read. Of the tables named `earlier`, it may read only published rows."""

    def __init__(self, run: Run, stage: str, readable: Collection[str], earlier: Collection[str] = ()) -> None:
        self._run, self._check = run, partial(_check, stage, frozenset(readable))
        self.plan, self.due, self.months = run.plan, run.due, run.months
        self.warnings, self.progress = run.warnings, run.progress
        self.feeds, self.results = run.feeds.watched(self._check), run.results.watched(self._check)
        self.published = run.published.watched(partial(_check, stage, frozenset([*readable, *earlier])))

    def table(self, table: Table, month: str | None = None, columns: Sequence[str] | None = None) -> pa.Table | None:
        """Return the rows of `read` as Arrow, or None if there are none."""
        self._check(table.name)
        return self._run.table(table, month, columns)

    def read(self, table: Table, month: str | None = None, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """Return the rows of a table that this run has calculated, for all indices."""
        self._check(table.name)
        return self._run.read(table, month, columns)


def _check(stage: str, readable: frozenset[str], name: str) -> None:
    if name not in readable:
        raise UndeclaredReadError(f"the stage {stage} reads {name}, which is not among its `deps`")
