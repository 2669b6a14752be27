"""What every stage needs: the due days of a month, their inputs, and rows from matrices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from calculators.arrays import DateArray, Day, as_days, month_end
from calculators.asof import known_from
from indexstore.errors import InputError
from indexstore.families.securitized.periods import Period
from indexstore.families.securitized.terms import terms
from indexstore.feeds.loaded import Feeds
from indexstore.store.tables import month_of
from orchestration.engine.context import StageContext
from orchestration.engine.plan import Due

FAMILIES = ("cmbs", "rmbs")
QUOTED = ["ask", "accrued", "flat", "projected_factor"]  # the columns of `prices` that bear on value
PROJECTION_MONTHS = 12  # a projection made more than this many months before the current one has lapsed


@dataclass(frozen=True)
class Work:
    """The due days of one index in one month."""

    due: Due
    period: Period
    days: DateArray

    @property
    def resumes(self) -> Day | None:
        """Return the last published day, if it is in this month."""
        after = self.due.after
        return after if after is not None and month_of(after) == month_of(self.days[0]) else None

    def rows(self, key: str, ids: Any, matrices: Mapping[str, Any]) -> dict[str, Any]:
        return long_rows(self.due.id, self.days, key, ids, matrices)


def month_of_work(run: StageContext, month: str) -> Iterator[Work]:
    """Yield each index's due days in a month.

    An index is calculated on business days and month-ends, or on every day.
    """
    for due in run.due(*FAMILIES, month=month):
        definition, (first, last) = due.definition, due.within(month)
        days = np.arange(first, last + 1)
        special = definition.every_day | (days == month_end(days)) | (days == definition.base_day)
        days = days[special | run.feeds.calendar(definition.calendar).is_open(days)]
        if len(days):
            yield Work(due, Period.holding(run.results, due.id, days[0]), days)


def long_rows(root: str, days: DateArray, key: str, ids: Any, matrices: Mapping[str, Any]) -> dict[str, Any]:
    """Return matrices of days by identifiers as a table's columns, a day at a time."""
    shape = (len(days), len(ids))
    return {
        "root_id": pa.repeat(root, shape[0] * shape[1]),
        "date": np.repeat(days, len(ids)),
        key: pa.array(list(ids), pa.string()).take(np.tile(np.arange(len(ids)), len(days))),
        **{name: np.broadcast_to(values, shape).ravel() for name, values in matrices.items()},
    }


def with_terms(feeds: Feeds, holdings: pd.DataFrame, opened: Day) -> pd.DataFrame:
    """Return holdings with the terms that their accrual needs, as known when their period opened."""
    known = terms(feeds, opened)[["security_id", "deal_id", "coupon", "day_count", "closing_date"]]
    rows = holdings.merge(known, on="security_id", how="left")
    if len(lost := rows["security_id"][rows["deal_id"].isna()]):
        raise InputError(f"{lost.iloc[0]} is a member on {opened}, but its deal is no longer in the deals feed")
    return rows


def projections(feeds: Feeds, ids: Sequence[str], first: Day, last: Day) -> pd.DataFrame:
    """Return enough projected cash flows to know which projection of some tranches is in force from `first` to
    `last`.
    """
    name, oldest = "projected_cash_flows", str(first.astype("datetime64[M]") - PROJECTION_MONTHS)
    found, missing = [feeds.month(name, "")], pd.Index(ids, dtype="str")
    for month in reversed(feeds.months(name)):
        if oldest <= month <= month_of(last) and len(missing):
            rows = feeds.month(name, month)
            found.append(rows[rows["security_id"].isin(missing) & (as_days(rows["date"]) <= last)])
            missing = missing.difference(found[-1]["security_id"][known_from(found[-1]) <= first].unique())
    return pd.concat(found, ignore_index=True)
