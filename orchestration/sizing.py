"""Sizing corrections: a restatement on a scratch store, of which only the measurements are kept."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from calculators.arrays import DAWN, Day, as_day
from calculators.errors import CalculationError
from indexstore.corrections import BASIS, CORRECTIONS, SIZED, unsized_changes
from indexstore.decisions import DECISIONS, recorded
from indexstore.errors import InputError
from indexstore.families import families
from indexstore.feeds.shared import SHARED_FEEDS
from indexstore.results import Results
from orchestration.comparing import TOLERANCE
from orchestration.rerun import scratch, scratch_instance
from orchestration.revising import revise, size_of, with_dependants
from orchestration.run import Run


def size_corrections(run: Run, again: Mapping[str, Day] | None = None) -> None:
    """Measure what is not yet sized, and the corrections named `again`, and commit. A run's own days come first."""
    changes, results = unsized_changes(run.draft), run.published
    if changes.empty and not again:
        return
    own = {root: _concerning(run, root, changes) for root in results.spans}
    starts = {root: _first_day(rows) for root, rows in own.items() if len(rows)}
    starts = with_dependants(results, starts | {r: min(d, starts.get(r, d)) for r, d in (again or {}).items()})
    if starts:
        run.progress("sizing a correction", 0)
        sizes = _sizes(run, starts)
        rows = [
            {"index_id": root, **sizes[root], "cause": _cause(results, root, own, sizes[root].get("date"))}
            | {"examined_from": max(start, results.definition(root).base_day)}
            for root, start in starts.items()
        ]
        record_sizes(run, pd.DataFrame(rows))
    run.draft.pending.steps.append(SIZED)
    run.commit()


def record_sizes(run: Run, rows: pd.DataFrame) -> None:
    rows = rows.assign(load=run.draft.last_load, manifest=run.draft.pending.sequence)
    dates = {name: pd.to_datetime(rows[name]) for name in ("date", "size_on", "examined_from") if name in rows}
    run.draft.write(CORRECTIONS.name, CORRECTIONS.conform(rows.assign(**dates)), None, BASIS)


def _first_day(changes: pd.DataFrame) -> Day:
    return DAWN if changes["date"].isna().any() else as_day(changes["date"].min())


def _concerning(run: Run, root: str, changes: pd.DataFrame) -> pd.DataFrame:
    """The changes that may touch an index: to a feed that it can read, for days that it had published by then."""
    family, spans = run.published.family(root), run.published.spans[root]
    rows = changes[changes["feed"].isin([feed.name for feed in (*family.feeds, *SHARED_FEEDS)])]
    priced = rows["feed"].isin(["prices", "ratings"])
    ids = run.feeds.frame(family.securities)["security_id"] if family.securities else []
    others = [each.securities for each in families().values() if each.securities not in (None, family.securities)]
    foreign = {name for feed in others for name in run.feeds.frame(feed)["security_id"]} - set(ids)
    rows = rows[~priced | (bool(family.securities) & ~rows["key"].isin(foreign))]
    decided = recorded(run.draft).query("index_id == @root")["decision"]
    rows = pd.concat([rows, changes[(changes["feed"] == DECISIONS.name) & changes["row"].isin(decided)]])
    unseen = {
        load: max((s.last for s in spans if s.outcome.load < load), default=DAWN) for load in rows["load"].unique()
    }
    limit = pd.to_datetime(rows["load"].map(unseen))
    return rows[(limit > DAWN) & ~(rows["date"] > limit)]


def _sizes(run: Run, starts: Mapping[str, Day]) -> dict[str, dict[str, Any]]:
    """Inputs on which the past cannot be calculated must not stop today's run."""
    with scratch(run.draft.storage, run.draft.manifests[:-1]) as (folder, draft), scratch_instance() as instance:
        standing = Results(draft)
        unknown = {root: {"date": max(start, standing.definition(root).base_day)} for root, start in starts.items()}
        try:
            revised = revise(
                folder, draft, starts, 0, instance, lambda _, share: run.progress("sizing a correction", share)
            )
        except (InputError, CalculationError) as error:
            return {root: row | {"problem": str(error)} for root, row in unknown.items()}
        held = {each.index_id: f"{each.stopped_on} would be held: {each.reason}" for each in revised.held}
        return {
            root: unknown[root] | {"problem": held[root]}
            if root in held
            else size_of(standing, revised.results, root, start, TOLERANCE) or {}
            for root, start in starts.items()
        }


def _cause(results: Results, root: str, own: Mapping[str, pd.DataFrame], day: Day | None) -> str:
    """The change nearest before the first day that differs, which is the likeliest cause."""
    rows = own[root].sort_values("date", na_position="first", kind="stable")
    needed = results.definition(root).dependencies
    if rows.empty:
        return f"to {', '.join(needed)}" if needed else "reported earlier"
    earlier = rows if day is None else rows[~(rows["date"] > day)]
    row = earlier.iloc[-1] if len(earlier) else rows.iloc[0]
    what = f"{row['feed']} of {row['key']}" + ("" if pd.isna(row["date"]) else f" on {row['date']:%Y-%m-%d}")
    place = f"decision {row['row']}" if row["file"] == DECISIONS.name else f"{row['file']}, row {row['row']}"
    more = f"; and {len(rows) - 1:,} more" if len(rows) > 1 else ""
    return f"{what}: {row['change']}, {place}{more}"
