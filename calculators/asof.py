"""Which dated row was in force on each day, with no look ahead."""

from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, FloatArray, IntArray, as_days
from calculators.texts import positions_in


def rows_in_force(
    column: IntArray, date: DateArray, known: DateArray | None, days: DateArray, width: int, rank: Any = None
) -> IntArray:
    """For each day and column, the position of the row in force, or -1.

    A row counts from the later of its `date` and its `known` date. Of those that count, the latest `date` wins, then
    the highest `rank`, the latest known date and the last position. Rows whose `column` is negative are passed over.
    """
    usable = date if known is None else np.fmax(date, known)
    keys = [key for key in (None if known is None else usable.view(np.int64), rank) if key is not None]
    order = np.lexsort([*keys, date.view(np.int64)])
    first_day = np.searchsorted(days, usable)[order]
    counts = np.flatnonzero((first_day < len(days)) & (column[order] >= 0))
    best = np.full(len(days) * width, -1, dtype=np.int64)
    np.maximum.at(best, first_day[counts] * width + column[order[counts]], counts)
    return np.append(order, -1)[np.maximum.accumulate(best.reshape(len(days), width), axis=0)]


class InForce:
    """A dated feed laid out by day and identifier. `days` ascend and `ids` are distinct."""

    def __init__(self, rows: pd.DataFrame, id_column: str, ids: Any, days: DateArray, rank: Any = None) -> None:
        self.rows = rows
        column = np.where(rows[id_column].isna(), -1, positions_in(rows[id_column], ids))
        known = as_days(rows["known_date"]) if "known_date" in rows and rows["known_date"].notna().any() else None
        self.position = rows_in_force(column, as_days(rows["date"]), known, days, len(ids), rank)

    def numbers(self, name: str) -> FloatArray:
        """A numeric column; NaN where no row is in force or the feed lacks the column."""
        if name not in self.rows:
            return np.full(self.position.shape, np.nan)
        return np.append(self.rows[name].to_numpy(dtype=float, na_value=np.nan), np.nan)[self.position]

    def dates(self, name: str = "date") -> DateArray:
        return np.append(as_days(self.rows[name]), np.datetime64("NaT", "D"))[self.position]

    def texts(self, name: str) -> Any:
        return np.append(self.rows[name].to_numpy(dtype=object, na_value=None), np.array([None]))[self.position]
