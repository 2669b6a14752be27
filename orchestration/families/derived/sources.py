"""Where the series of derived indices come from: the `levels` feed, or the project's own results."""

from functools import cached_property, lru_cache
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from calculators.arrays import Day, as_days
from calculators.errors import CalculationError
from indexstore.errors import suggestion
from indexstore.families.derived.base import Derived
from indexstore.families.derived.definition import InCurrency
from indexstore.families.derived.terms import project_series
from indexstore.feeds.loaded import Feeds
from indexstore.results import Results

SPARE_DAYS = 20  # read beyond twice the count of levels wanted, which nearly always brings enough


class SeriesReader:
    def __init__(self, feeds: Feeds, results: Results) -> None:
        self.feeds, self.results = feeds, results
        self._calculated = lru_cache(maxsize=32)(self._read_calculated)

    def rows(self, name: str, day: Day, count: int, last: Day) -> pd.DataFrame:
        """Return a series' `index_id, date, level` up to `last`, with at least `count` rows by `day` if it has as
        many.
        """
        if not project_series(name):
            return self._outside.get(name, self.feeds.frame("levels").iloc[:0])
        rows = self._calculated(name, day - 2 * count - SPARE_DAYS, last)
        if (as_days(rows["date"]) <= day).sum() < count:
            rows = self._calculated(name, None, last)
        return rows

    @cached_property
    def _outside(self) -> dict[str, pd.DataFrame]:
        return dict(iter(self.feeds.frame("levels").groupby("index_id")))

    def _read_calculated(self, name: str, first: Day | None, last: Day) -> pd.DataFrame:
        index_id, _, series = name.rpartition(":")
        root, family = self.results.root(index_id), self.results.family(index_id)
        if series not in family.series:
            hint = suggestion(series, family.series) or f"; it has {', '.join(family.series)}"
            raise CalculationError(f"{index_id} has no series {series!r}{hint}")
        columns = ["index_id", "date", series]
        rows = self.results.rows(family.levels, root, first, last, columns, pc.field("index_id") == index_id)
        if first is None and rows.empty and index_id != root:
            known = self.results.rows(family.levels, root, None, last, ["index_id"])["index_id"].unique()
            raise CalculationError(f"there is no index {index_id!r}{suggestion(index_id, known)}")
        if len(rows) and rows[series].isna().all():
            raise CalculationError(f"{index_id} is not defined to calculate the series {series!r}")
        return rows.rename(columns={series: "level"}).dropna().assign(index_id=name)

    def definition(self, name: str, day: Day) -> Any:
        """Return the definition behind a series of this project; None for an outside one."""
        found = project_series(name)
        return self.results.definition(found[0], day) if found else None

    def setting(self, definition: Any, key: str, day: Day) -> str | None:
        """Return an index's `currency` or `calendar`.

        A derived index that gives none has the one its underlyings share.
        """
        if definition is None:
            return None
        converts = key == "currency" and isinstance(definition, InCurrency)
        if not isinstance(definition, Derived) or key in definition.model_fields_set or converts:
            return getattr(definition, key)
        values = {self.setting(self.definition(name, day), key, day) for name in definition.pacing}
        return values.pop() if len(values) == 1 else None
