"""What is known of an index's securities on a day, for any family: their terms, and how a rebalance classed them."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calculators.arrays import Day, add_months, as_days
from indexstore.feeds.ratings import rating_scales
from indexstore.results import Results

TERM_BOUNDS = (1, 3, 5, 7, 10, 20)  # years
TERMS = ("0-1", "1-3", "3-5", "5-7", "7-10", "10-20", "20+")
LOOK_BACK = (10, 45, 400)  # days before T, in the order tried, within which candidates were judged
BOOKKEEPING = ("root_id", "date", "rebalance_date", "reference_date", "known_date", "labels", "preview")


def candidates(results: Results, root: str, rebalance: Day, columns: list[str] | None = None) -> pd.DataFrame:
    """Return the eligibility rows that decided a rebalance, by `security_id`."""
    table = results.family(root).eligibility
    if table is None:
        return pd.DataFrame(columns=["eligible", "reasons"], index=pd.Index([], dtype="str", name="security_id"))
    wanted = None if columns is None else ["date", "rebalance_date", "security_id", *columns]
    for days in LOOK_BACK:
        rows = results.rows(
            table, root, rebalance - days, rebalance, wanted, pc.field("rebalance_date") == rebalance.item()
        )
        if len(rows):
            break
    return rows[rows["date"] == rows["date"].max()].set_index("security_id")


def traits(results: Results, index_id: str, day: Day, ids: Any, rebalance: Day | None = None) -> pd.DataFrame:
    """Return a row for each id: the securities feed as known on the day, overlaid by the classification at a rebalance.

    `term` is a bucket of years: to maturity from the day, or else of average life. `rating_grade` has no + or -.
    """
    feed, ids = results.family(index_id).securities, pd.Index(ids, name="security_id")
    rows = pd.DataFrame(index=ids)
    if feed:
        rows = results.feeds(index_id, day).terms(feed, day, or_first=True).set_index("security_id").reindex(ids)
    if rebalance is not None:
        judged = candidates(results, results.root(index_id), rebalance).drop(columns=["eligible", "reasons"])
        rows = rows.assign(**{name: column for name, column in judged.reindex(ids).items() if column.notna().any()})
    if "maturity_date" in rows:
        bounds, maturity = add_months(day, 12 * np.array(TERM_BOUNDS)), as_days(rows["maturity_date"])
        rows["term"] = _bucket(np.searchsorted(bounds, maturity, side="right"), ~np.isnat(maturity))
    elif "wal" in rows:
        rows["term"] = _bucket(np.searchsorted(TERM_BOUNDS, rows["wal"], side="right"), rows["wal"].notna())
    if "rating" in rows:
        rows["rating_grade"] = rows["rating"].astype("str").str.rstrip("+-")
    return rows.drop(columns=[name for name in rows if name.startswith("_") or name in BOOKKEEPING])


def _bucket(positions: Any, known: Any) -> Any:
    return np.where(known, np.array(TERMS, dtype=object)[positions], None)


@cache
def natural_order(column: str) -> tuple[str, ...]:
    """Return the values of a column that has an order of its own; empty for any other."""
    if column.endswith(("rating", "rating_grade")):
        scales = rating_scales()
        return tuple(scales["rating"][scales["agency"] == "sp"].unique())
    return TERMS if column == "term" else ()
