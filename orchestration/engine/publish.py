"""Deciding, from the stored verdicts, how far each index is published."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from calculators.arrays import Day, as_day, as_days
from indexstore.definitions.files import root_of
from indexstore.governance.oversight import releases
from indexstore.registry import families
from indexstore.results.checks import FINDINGS, VERDICTS
from indexstore.store.manifest import Outcome
from orchestration.engine.plan import Due
from orchestration.engine.run import Run

NAMED = 3  # failed rows quoted in the reason for a hold


@dataclass(frozen=True)
class Stop:
    day: Day
    state: Literal["held", "waiting"]
    reason: str


def outcomes_of(run: Run) -> list[Outcome]:
    """Return an outcome for each due index.

    A stop holds the index's later days and its dependants, and nothing else.
    """
    verdicts, findings = run.read(VERDICTS), run.read(FINDINGS)
    stops: dict[str, Stop] = {}
    outcomes = []
    for due in run.plan.values():
        candidates = [_waiting(run, due), _held(due, verdicts, findings, releases(run.feeds, due.id))]
        for needed in due.definition.dependencies:
            if (stop := stops.get(str(root_of(needed, stops)))) and stop.day <= due.through:
                candidates.append(Stop(max(stop.day, due.first), stop.state, f"it depends on {needed}"))
        if found := [stop for stop in candidates if stop]:
            stops[due.id] = min(found, key=lambda stop: stop.day)
        outcomes.append(_outcome(run, due, stops.get(due.id)))
    return outcomes


def _held(due: Due, verdicts: pd.DataFrame, findings: pd.DataFrame, released: list[Day]) -> Stop | None:
    failed = verdicts[(verdicts["root_id"] == due.id) & ~verdicts["passed"] & due.covers(as_days(verdicts["date"]))]
    # A decision releases a day from any check but those on the levels themselves.
    unsound = failed["table"] == families()[due.version.family].levels.name
    failed = failed[unsound | ~np.isin(as_days(failed["date"]), as_days(released))]
    if failed.empty:
        return None
    day = failed["date"].min()
    rows = findings[(findings["root_id"] == due.id) & findings["blocking"] & (findings["date"] == day)]
    named = [f"{row.message} [{row.check}]" for row in rows.head(NAMED).itertuples()]
    more = [f"and {len(rows) - NAMED} more"] if len(rows) > NAMED else []
    return Stop(max(as_day(day), due.first), "held", "; ".join(named + more))


def _waiting(run: Run, due: Due) -> Stop | None:
    """Days after an index's own last price are not yet due, unless they were asked for."""
    table = families()[due.version.family].coverage
    if table is None or run.to is not None:
        return None
    rows = run.results.rows(table, due.id, due.first, due.through, ["date", "priced_share"])
    days, share = as_days(rows["date"]), rows["priced_share"].to_numpy()
    priced = (share > 0) | np.isin(days, as_days(releases(run.feeds, due.id)))
    unpriced = days[(share == 0) & (days > days[priced].max(initial=due.first - 1))]
    return Stop(unpriced.min(), "waiting", "no member has a price yet") if len(unpriced) else None


def _outcome(run: Run, due: Due, stop: Stop | None) -> Outcome:
    levels = families()[due.version.family].levels
    days = run.results.rows(levels, due.id, due.first, stop.day - 1 if stop else due.through, ["date"])["date"]
    details = {"state": stop.state, "stopped_on": str(stop.day), "reason": stop.reason} if stop else {}
    return due.outcome(run.calculation_id, run.feeds.load, as_day(days.max()) if len(days) else None, **details)
