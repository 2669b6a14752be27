"""An index's children side by side. Only the few closes that start a period are read, whatever the history."""

import re
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import as_days, ratio
from calculators.performance import period_starts
from indexstore.report import formats
from indexstore.report.record import Record, labels
from indexstore.results.series import START
from indexstore.results.traits import natural_order

PERIODS = ("1D", "MTD", "YTD", "1Y")
ON_FACTSHEET = 12


def children(record: Record) -> dict[str, Any]:
    """Return what a factsheet shows of an index's children.

    `groups` has the rows for each column, or combination of columns, by which the index is split.
    """
    today = _close(record, record.day).drop(record.root)
    if today.empty:
        return {}
    rows = pd.DataFrame({"level": today[record.headline]})
    starts = period_starts(record.day)
    for name in PERIODS:
        if part := record.track.since(starts[name]):
            before = _close(record, part.days[0])[record.headline].reindex(rows.index)
            began_since = as_days(today[START]) > part.days[0] if START in today else False
            rows[name] = np.where(began_since, np.nan, ratio(rows["level"], before) - 1)
    known = record.analytics.reindex(rows.index)
    shown = [each for each in record.profile.statistics if known[each.column].notna().any()][:3]
    figures = known.to_dict("index")
    groups: dict[str, list[dict[str, Any]]] = {}
    for index_id, row in sorted(rows.to_dict("index").items(), key=lambda item: _order(item[0], record.root)):
        keys, values = zip(*labels(index_id, record.root), strict=True)
        own = [(each, figures[index_id][each.column]) for each in shown]
        texts = [formats.DASH if pd.isna(value) else each.text(value) for each, value in own]
        title = formats.heading(formats.listed(map(formats.words, keys))) or "Other"
        groups.setdefault(title, []).append({"id": index_id, "name": " / ".join(values), "statistics": texts, **row})
    periods = [name for name in PERIODS if name in rows]
    headings = {"periods": periods, "statistics": [each.label for each in shown]}
    return {"count": len(rows), "groups": groups, "excerpt": _excerpt(groups), **headings}


def _excerpt(groups: dict[str, list[dict[str, Any]]]) -> dict[str, list[dict[str, Any]]]:
    """For the factsheet: the groups of several children that fit whole, or else the start of the first."""
    chosen, room = {}, ON_FACTSHEET
    for title, rows in groups.items():
        if 1 < len(rows) <= room:
            chosen[title], room = rows, room - len(rows)
    return chosen or {title: rows[:ON_FACTSHEET] for title, rows in list(groups.items())[:1]}


def _close(record: Record, day: Any) -> pd.DataFrame:
    table = record.family.levels
    columns = ["index_id", record.headline, *([START] if START in table.columns else [])]
    return record.results.rows(table, record.root, day, day, columns).set_index("index_id")


def _order(index_id: str, root: str) -> tuple[Any, ...]:
    """Single columns first; then ratings from the best, numbers from the least, and the rest by name."""
    found = labels(index_id, root)
    keys = [key for key, _ in found]
    return keys == [""], len(keys), keys, [_place(key, value) for key, value in found]


def _place(key: str, value: str) -> tuple[float, str]:
    if key != "term" and value in (order := natural_order(key)):
        return order.index(value), value
    start = re.match(r"\d+(\.\d+)?", value)
    return float(start[0]) if start else np.inf, value
