"""What is added to results as they are shown: back-tested marks and corrected identifiers."""

import pandas as pd

from calculators.arrays import MAX_DATE, Day, as_day, as_days
from indexstore.feeds.loaded import Feeds
from indexstore.results import Results


def back_tested(results: Results, root: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the levels as they are shown.

    An index with a launch date has a column that marks its levels from before it.
    """
    launch = results.definition(root).launch_date
    if launch is None:
        return rows
    return rows.assign(back_tested=pd.array(as_days(rows["date"]) < as_day(launch), dtype="boolean"))


def _renamed(feeds: Feeds) -> pd.DataFrame:
    rows = feeds.decisions("identifier")
    return rows[rows["column"] == "security_id"].sort_values("date", kind="stable")


def shown_ids(feeds: Feeds, rows: pd.DataFrame, day: Day = MAX_DATE) -> pd.DataFrame:
    """Return the rows with identifiers as they are shown.

    Results keep a security's first identifier. A corrected one is shown from the day of its decision.
    """
    if "security_id" not in rows:
        return rows
    ids, days = rows["security_id"], as_days(rows["date"]) if "date" in rows else day
    for decision in _renamed(feeds).itertuples():
        rows = rows.assign(
            security_id=rows["security_id"].mask(
                (ids == decision.security_id) & (days >= as_day(decision.date)), decision.new_id
            )
        )
    return rows


def first_id(feeds: Feeds, security_id: str) -> str:
    """Return the identifier under which results know a security."""
    rows = _renamed(feeds)
    return next(iter(rows["security_id"][rows["new_id"] == security_id]), security_id)
