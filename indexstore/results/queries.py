"""Published results as users see them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calculators.arrays import Day, as_day, month_end
from indexstore.errors import InputError, suggestion
from indexstore.feeds.loaded import Feeds
from indexstore.results import Results, marks
from indexstore.store.tables import Table

KEY = ["index_id", "date"]


def levels(
    results: Results, ids: Sequence[str] = (), first: Day | None = None, last: Day | None = None
) -> pd.DataFrame:
    """Return a row for each index and day, and a column for each series that any of them has."""
    frames = []
    for root, wanted in _by_root(results, ids):
        family = results.family(root)
        rows = _index_rows(results, family.levels, root, wanted, first, last, [*KEY, *family.series])
        rows = rows.drop(columns=[name for name in family.series[1:] if rows[name].isna().all()])
        frames.append(marks.back_tested(results, root, rows))
    rows = _stacked(frames)
    return (
        rows.assign(back_tested=rows.pop("back_tested").eq(True).fillna(False).astype(bool))
        if "back_tested" in rows
        else rows
    )


def analytics(
    results: Results, ids: Sequence[str] = (), first: Day | None = None, last: Day | None = None
) -> pd.DataFrame:
    frames = [
        _index_rows(results, table, root, wanted, first, last, None).drop(columns="root_id")
        for root, wanted in _by_root(results, ids)
        if (table := results.family(root).analytics)
    ]
    return _stacked(frames)


def constituents(results: Results, index_id: str, day: Day, proforma: bool = False) -> pd.DataFrame:
    family = results.family(index_id)
    reader = family.proforma if proforma else family.constituents
    if reader is None:
        raise InputError(f"{index_id} is a {family.name} index, which has no {'pro-forma' if proforma else 'holdings'}")
    results.outcome(index_id, day)
    if not proforma:
        require_level(results, index_id, day)
    rows = reader(results, index_id, day)
    if proforma and rows.empty:
        raise InputError(f"on {day} no rebalance of {index_id} is announced and still to take effect")
    return marks.shown_ids(Feeds(results.snapshot), rows, day).reset_index(drop=True)


def latest_day(results: Results, index_id: str) -> Day:
    day = results.last_day(results.root(index_id))
    if day is None:
        raise InputError(f"{index_id} has no published day yet")
    return day


def require_level(results: Results, index_id: str, day: Day) -> None:
    root, table = results.root(index_id), results.family(index_id).levels
    known = results.rows(table, root, day, day, ["index_id"])["index_id"]
    if index_id not in set(known):
        hint = suggestion(index_id, known) if len(known) else ": it is not a calculation day"
        raise InputError(f"{index_id} has no level on {day}{hint}")


def eligibility(results: Results, index_id: str, rebalance: str) -> pd.DataFrame:
    """Return every candidate for the rebalances of a month (YYYY-MM), or for that of a day."""
    root, family = results.root(index_id), results.family(index_id)
    if family.eligibility is None or root != index_id:
        raise InputError(f"{index_id} has no eligibility rules of its own")
    first, last = rebalance_period(rebalance)
    within = (pc.field("rebalance_date") >= first.item()) & (pc.field("rebalance_date") <= last.item())
    rows = results.rows(family.eligibility, root, first - 400, last, where=within)
    if rows.empty:
        raise InputError(f"{index_id} has no published rebalance in {rebalance}")
    # A rebalance is judged on its reference date, and again when it is announced.
    rows = rows[rows["date"] == rows.groupby("rebalance_date")["date"].transform("max")]
    front = ["security_id", "eligible", "reasons"]
    rows = marks.shown_ids(Feeds(results.snapshot), rows)
    rows = rows.sort_values(["rebalance_date", "security_id"], ignore_index=True)
    return rows[[*front, *rows.columns.drop([*front, "root_id", "date", "labels"], errors="ignore")]]


def rebalance_period(rebalance: str) -> tuple[Day, Day]:
    """Return the first and last day of a month that a user named, or one day twice."""
    if not re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])(-\d\d)?", rebalance):
        raise InputError(f"the rebalance {rebalance!r} should be a month, written YYYY-MM, or a day, YYYY-MM-DD")
    first = parse_day(f"{rebalance}-01"[:10])
    return first, first if len(rebalance) > len("YYYY-MM") else month_end(first)


def parse_day(value: object) -> Day:
    """Return a date that a user typed or passed."""
    try:
        day = as_day(value) if not isinstance(value, str) or re.fullmatch(r"\d{4}-\d\d-\d\d", value) else None
    except (ValueError, TypeError):
        day = None
    if day is None or not np.datetime64("1901") <= day < np.datetime64("2190"):
        raise InputError(f"{value!r} is not a date; write it as YYYY-MM-DD")
    return day


def _by_root(results: Results, ids: Sequence[str]) -> Iterator[tuple[str, list[str] | None]]:
    """Each defined index, with the ids wanted under it; None for all. `CORP/*` asks for an index and its children."""
    for root in sorted({results.root(name) for name in ids} if ids else results.spans):
        wanted = [name for name in ids if results.root(name) == root]
        yield root, None if not wanted or f"{root}/*" in wanted else wanted


def _index_rows(
    results: Results,
    table: Table,
    root: str,
    wanted: list[str] | None,
    first: Day | None,
    last: Day | None,
    columns: list[str] | None,
) -> pd.DataFrame:
    rows = results.rows(table, root, first, last, columns, pc.field("index_id").isin(wanted) if wanted else None)
    for name in sorted(set(wanted or ()) - {root} - set(rows["index_id"].unique())):
        known = results.rows(table, root, columns=["index_id"])["index_id"].unique()
        if name not in known:
            raise InputError(f"there is no index {name!r}{suggestion(name, known)}")
    return rows.sort_values(KEY)


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=KEY)
    return rows[[*KEY, *rows.columns.drop(KEY)]]
