"""One index's levels as a track record, and its weights, for any family."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calculators.arrays import Day, as_days, month_end
from calculators.performance import Track
from indexstore.errors import InputError, suggestion
from indexstore.results import Results, queries

START = "series_start"  # a column of levels, in a family whose children begin anew after being empty


def level_rows(results: Results, index_id: str, first: Day | None = None, last: Day | None = None) -> pd.DataFrame:
    """Return the `date` and every series of one index or child."""
    family = results.family(index_id)
    columns = ["index_id", "date", *family.series, *([START] if START in family.levels.columns else [])]
    rows = results.rows(family.levels, results.root(index_id), first, last, columns, pc.field("index_id") == index_id)
    return rows.drop(columns="index_id").sort_values("date", ignore_index=True)


def published_rows(results: Results, index_id: str) -> pd.DataFrame:
    """Return all of `level_rows`. Raises InputError if there is none."""
    rows = level_rows(results, index_id)
    if rows.empty:
        queries.require_level(results, index_id, queries.latest_day(results, index_id))
    return rows


def unbroken(rows: pd.DataFrame, series: str) -> pd.DataFrame:
    """Return the rows since a series last began: at its first level, after being empty, or when restarted from zero."""
    rows = rows[rows[series].notna()]
    begins = (rows[series].shift() == 0) & (rows[series] > 0)
    if START in rows:
        begins |= rows[START].notna() & (rows[START] != rows[START].shift())
    return rows.iloc[np.flatnonzero(begins).max(initial=0) :]


def track(rows: pd.DataFrame, series: str) -> Track:
    """Return a series' levels since it last began."""
    rows = unbroken(rows, series)
    return Track(as_days(rows["date"]), rows[series].to_numpy(dtype=float))


def leading(rows: pd.DataFrame, headline: str) -> str:
    """Return the hedged form of the headline series if every row has it, and otherwise the headline."""
    hedged = f"hedged_{headline}"
    return hedged if hedged in rows and rows[hedged].notna().all() else headline


def chosen_series(results: Results, index_id: str, rows: pd.DataFrame, series: str | None) -> str:
    """Return the series that a user named, or else the headline."""
    names = [name for name in results.family(index_id).series if rows[name].notna().any()]
    if series is not None and series not in names:
        hint = suggestion(series, names) or f"; it has {', '.join(names)}"
        raise InputError(f"{index_id} has no series {series!r}{hint}")
    return series or names[0]


def weights(results: Results, index_id: str, first: Day, last: Day) -> pd.DataFrame:
    """Return the `date`, `security_id`, `weight` and `price` of the holdings at some closes; none if the family has
    none.
    """
    reader = results.family(index_id).weights
    rows = reader(results, index_id, first, last) if reader else pd.DataFrame()
    types = {"date": "datetime64[ms]", "security_id": "str", "weight": "float64", "price": "float64"}
    rows = rows.reindex(columns=list(types)).astype(types)
    return rows[rows["weight"].fillna(0) != 0].reset_index(drop=True)


def months(first: Day, last: Day) -> Iterator[tuple[Day, Day]]:
    """Yield the first and last date of each month's part of a period, so that memory follows one month."""
    while first <= last:
        yield first, min(month_end(first), last)
        first = month_end(first) + 1
