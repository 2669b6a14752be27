"""Announcing a rebalance again, when a decision changes its members before it takes effect."""

from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from calculators.arrays import Day, as_day
from indexstore.feeds.loaded import Feeds
from indexstore.notices import changed_levels
from indexstore.results import Results
from indexstore.store.manifest import Outcome
from orchestration.plan import Due, basis_of
from orchestration.rerun import Rerun, Task
from orchestration.restating import Order, next_revision, restatement_rows
from orchestration.revising import size_of
from orchestration.run import Run

NOTICE = 400  # calendar days: no rebalance is judged further ahead


def announced(results: Results, root: str) -> pd.DataFrame:
    """The eligibility rows of the next rebalance, if it is announced and has yet to take effect."""
    family, last = results.family(root), results.last_day(root)
    if last is None or family.eligibility is None or family.proforma is None:
        return pd.DataFrame()
    rows = results.rows(family.eligibility, root, last - NOTICE, last, where=pc.field("rebalance_date") > last.item())
    rows = rows[~rows["preview"].astype(bool)] if "preview" in rows else rows
    if rows.empty or family.proforma(results, root, last).empty:
        return pd.DataFrame()
    rows = rows[rows["rebalance_date"] == rows["rebalance_date"].min()]
    return rows[rows["date"] == rows["date"].max()]


def reannounce(run: Run, root: str, order: Order, instance: Any) -> tuple[list[Outcome], pd.DataFrame]:
    """Redo the days since the announcement, each on the loads that it saw, but with today's decisions on members.

    So no pending correction slips in. If a level would move all the same, or nothing would, there is no revision.
    """
    standing, draft, revision = run.published, run.draft, next_revision(run.published)
    after, outcomes = standing.day_before(root, order.start), list[Outcome]()
    for span in (span for span in standing.spans[root] if span.last >= order.start):
        plan = {root: Due(standing.versions.used_by(span.outcome), after, span.last, revision)}
        feeds, history = Feeds(draft, span.outcome.load, draft.pending.sequence), [*draft.outcomes, *outcomes]
        again = Rerun(run.folder, draft, Task(plan, basis_of(plan, draft.pending.sequence, history), feeds, history))
        again.progress = run.progress
        outcomes += [replace(outcome, decided=feeds.decided) for outcome in again.calculate(instance)]
        after = span.last
        if outcomes[-1].last != str(span.last):
            break
    revised, last = Results(draft, [*draft.outcomes, *outcomes]), standing.spans[root][-1].last
    whole = outcomes[-1].last == str(last) and changed_levels(standing, revised, root, order.start, last).empty
    size = size_of(standing, revised, root, order.start) if whole else None
    if size is None:
        draft.discard({outcome.basis for outcome in outcomes})
        return [], pd.DataFrame()
    return outcomes, restatement_rows(standing, order, revision, {root: size})


def announcement_day(results: Results, root: str, first: Day, last: Day) -> Day | None:
    """When the next rebalance was announced, if its T is from `first` to `last`."""
    rows = announced(results, root)
    return (
        as_day(rows["date"].iloc[0]) if len(rows) and first <= as_day(rows["rebalance_date"].iloc[0]) <= last else None
    )
