"""What was known on a day, with no look ahead: which version of some terms, and which dated row."""

from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, Day, FloatArray, IntArray, as_days
from calculators.texts import positions_in


def known_from(rows: pd.DataFrame) -> DateArray:
    """Return the day from which each dated row counts: the later of its `date` and any `known_date`."""
    dates = as_days(rows["date"])
    return np.fmax(dates, as_days(rows["known_date"])) if "known_date" in rows else dates


def known_on(terms: pd.DataFrame, key: str, day: Day | None, or_first: bool = False) -> pd.DataFrame:
    """Return the latest version of each identifier's terms that was known on a day, or with no day, ever.

    `terms` are in the order of `key` and `known_date`. One with no version known yet is left out, unless `or_first`:
    a security that is already held must be valued on some terms.
    """
    if terms["known_date"].isna().all():
        return terms
    known = np.ones(len(terms), dtype=bool) if day is None else ~(as_days(terms["known_date"]) > day)
    known |= or_first & ~terms[key].duplicated().to_numpy()
    return terms[known].drop_duplicates(key, keep="last", ignore_index=True)


def rows_in_force(
    column: IntArray, date: DateArray, known: DateArray | None, days: DateArray, width: int, rank: Any = None
) -> IntArray:
    """Return, for each day and column, the position of the row in force, or -1.

    A row counts from the later of its `date` and its `known` date. Of those that count, the latest `date` wins, then
    the highest `rank`, the latest known date and the last position. Rows whose `column` is negative are passed over.
    """
    if known is None and (rank is None or not np.any(rank)) and len(date) and _ascend(date):
        return _latest_rows(column, date, days, width)
    usable = date if known is None else np.fmax(date, known)
    keys = [key for key in (None if known is None else usable.view(np.int64), rank) if key is not None]
    order = np.lexsort([*keys, date.view(np.int64)])
    first_day = np.searchsorted(days, usable)[order]
    counts = np.flatnonzero((first_day < len(days)) & (column[order] >= 0))
    best = np.full(len(days) * width, -1, dtype=np.int64)
    np.maximum.at(best, first_day[counts] * width + column[order[counts]], counts)
    return np.append(order, -1)[np.maximum.accumulate(best.reshape(len(days), width), axis=0)]


def _ascend(date: DateArray) -> bool:
    numbers = date.view(np.int64)
    return bool((numbers[1:] >= numbers[:-1]).all()) and not np.isnat(date[0])


def _latest_rows(column: IntArray, date: DateArray, days: DateArray, width: int) -> IntArray:
    """`rows_in_force` for rows in date order, as prices mostly are: the last position wins, so nothing is sorted."""
    ends = np.searchsorted(date, days, side="right")
    used = int(ends[-1]) if len(ends) else 0
    # Each day has a spare first column, which takes the rows that are passed over.
    cell = np.repeat(np.arange(len(days)) * (width + 1) + 1, np.diff(ends, prepend=0))
    cell += np.maximum(column[:used], -1)
    best = np.full((len(days), width + 1), -1, dtype=np.int64)
    np.maximum.at(best.reshape(-1), cell, np.arange(used))
    for day in np.flatnonzero(best[1:, 1:].min(axis=1, initial=0) < 0).tolist():
        np.maximum(best[day], best[day + 1], out=best[day + 1])
    return np.ascontiguousarray(best[:, 1:])


class InForce:
    """A dated feed laid out by day and identifier. `days` ascend and `ids` are distinct."""

    def __init__(self, rows: pd.DataFrame, id_column: str, ids: Any, days: DateArray, rank: Any = None) -> None:
        self.rows = rows
        column = np.where(rows[id_column].isna(), -1, positions_in(rows[id_column], ids))
        known = as_days(rows["known_date"]) if "known_date" in rows and rows["known_date"].notna().any() else None
        self.position = rows_in_force(column, as_days(rows["date"]), known, days, len(ids), rank)

    def used(self) -> pd.DataFrame:
        """Return the rows in force, day by day and in the order of the identifiers."""
        return self.rows.iloc[self.position[self.position >= 0]]

    def numbers(self, name: str) -> FloatArray:
        """Return a numeric column; NaN where no row is in force or the feed lacks the column."""
        if name not in self.rows:
            return np.full(self.position.shape, np.nan)
        return np.append(self.rows[name].to_numpy(dtype=float, na_value=np.nan), np.nan)[self.position]

    def dates(self, name: str = "date") -> DateArray:
        return np.append(as_days(self.rows[name]), np.datetime64("NaT", "D"))[self.position]

    def texts(self, name: str) -> Any:
        return np.append(self.rows[name].to_numpy(dtype=object, na_value=None), np.array([None]))[self.position]
