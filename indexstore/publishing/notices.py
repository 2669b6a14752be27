"""Notices to subscribers, of each restatement and of the decisions that they must know about."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import Day, as_day, ratio
from indexstore.feeds.decisions import recorded
from indexstore.governance.corrections import impact_in_words
from indexstore.governance.oversight import as_of_revision, restatements
from indexstore.results import Results, queries

# Prices and disregarded inputs show in the constituent files. Reasons stay in the store: they may be confidential.
ANNOUNCED = ("add", "remove", "rescind", "identifier", "terminate", "restart")
BASIS_POINTS = 10_000
FROM_ZERO = ("income", "points", "accrued", "total_interest")  # parts of the names of series that start at zero
RETURNS = ("daily_return", "month_to_date_return")


def notices(results: Results) -> Iterator[tuple[str, Callable[[], str | pd.DataFrame]]]:
    """Yield the name of every notice under `published/`, with a way to make it."""
    for revision, rows in restatements(results.snapshot).groupby("revision"):
        yield f"{notice_name(revision)}.csv", partial(_changed_levels, results, rows)
        yield f"{notice_name(revision)}.txt", partial(restatement_notice, rows)
    decisions = recorded(results.snapshot)
    public = decisions["kind"].isin(ANNOUNCED)
    public |= decisions["supersedes"].isin(decisions["decision"][public])
    for decision in decisions[public].itertuples():
        yield f"_notices/decision-{decision.decision:04d}.txt", partial(_decision_notice, decision)


def notice_name(revision: Any) -> str:
    return f"_notices/revision-{revision:04d}"


def restatement_notice(rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    approval = ", with the index committee's approval" if first["committee"] else ""
    lines = [
        f"Restatement notice: revision {first['revision']}",
        "",
        f"Published: {first['restated_at']:%Y-%m-%d %H:%M} UTC",
        f"Ordered by: {first['by']}{approval}",
        f"Reason: {first['reason']}",
        "",
        *(
            f"{row.index_id}, {row.restated_from:%Y-%m-%d} to {row.restated_to:%Y-%m-%d}: moves {impact_in_words(row)}."
            for row in rows.itertuples()
        ),
        "",
        "The files of these days have been posted again under the same names, for the children too.",
        f"Each level that changed is in {notice_name(first['revision']).rpartition('/')[2]}.csv, before and after.",
    ]
    return "\n".join(lines) + "\n"


def _decision_notice(decision: Any) -> str:
    replaces = "" if pd.isna(decision.supersedes) else f"It supersedes decision {decision.supersedes}.\n"
    when = f"{decision.decided_at:%Y-%m-%d %H:%M} UTC"
    return f"Notice of decision {decision.decision}\n\nPublished: {when}\n\n{decision.summary}.\n{replaces}"


def _changed_levels(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    revision = int(rows["revision"].iloc[0])
    old, new = (as_of_revision(results.snapshot, number) for number in (revision - 1, revision))
    return pd.concat(
        changed_levels(old, new, row.index_id, as_day(row.restated_from), as_day(row.restated_to))
        for row in rows.itertuples()
    )


def changed_levels(old: Results, new: Results, root: str, first: Day, last: Day) -> pd.DataFrame:
    """Return each level of an index and its children that differs, `before` and `after`, with `change_bp`.

    A series that starts from zero, such as income, is measured against the headline level, and a return against 1.
    """
    family = new.family(root)
    sides = (side.rows(family.levels, root, first, last, [*queries.KEY, *family.series]) for side in (old, new))
    both = pd.merge(*sides, how="outer", on=queries.KEY, suffixes=("_before", "_after"))
    frames, headline = [], both[f"{family.series[0]}_before"].to_numpy(dtype=float)
    for name in family.series:
        before, after = (both[f"{name}_{side}"].to_numpy(dtype=float) for side in ("before", "after"))
        scale = headline if any(part in name for part in FROM_ZERO) else before
        change = BASIS_POINTS * (after - before if name in RETURNS else ratio(after - before, np.abs(scale)))
        rows = both[queries.KEY].assign(series=name, before=before, after=after, change_bp=change)
        frames.append(rows[(before != after) & ~(np.isnan(before) & np.isnan(after))])
    return pd.concat(frames).sort_values(queries.KEY, kind="stable", ignore_index=True)
