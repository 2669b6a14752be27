"""The impact of corrections: a restatement on a scratch store, of which only the measurements are kept."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from calculators.arrays import MAX_DATE, MIN_DATE, Day, as_day
from calculators.errors import CalculationError
from indexstore.errors import InputError
from indexstore.feeds.decisions import DECISIONS, recorded
from indexstore.feeds.shared import SHARED_FEEDS
from indexstore.governance.corrections import CALCULATION_ID, CORRECTIONS, MEASURED, unmeasured_changes
from indexstore.publishing.notices import changed_levels
from indexstore.registry import families
from indexstore.results import Results
from orchestration.engine.orchestrator import Orchestrator
from orchestration.engine.run import Run
from orchestration.revisions.differences import TOLERANCE, first_difference
from orchestration.revisions.recalculate import result_tables, scratch
from orchestration.revisions.revise import revise, with_dependants


def measure_corrections(run: Run, orchestrator: Orchestrator, again: Mapping[str, Day] | None = None) -> None:
    """Measure what is not yet measured, and the corrections named `again`, and commit. A run's own days come first."""
    changes, results = unmeasured_changes(run.draft), run.published
    if changes.empty and not again:
        return
    own = {root: _concerning(run, root, changes) for root in results.spans}
    starts = {root: _first_day(rows) for root, rows in own.items() if len(rows)}
    starts = with_dependants(results, starts | {r: min(d, starts.get(r, d)) for r, d in (again or {}).items()})
    if starts:
        run.progress("measuring a correction", 0)
        impacts = _impacts(run, orchestrator, starts)
        rows = [
            {"index_id": root, **impacts[root], "cause": _cause(results, root, own, impacts[root].get("date"))}
            | {"examined_from": max(start, results.definition(root).base_day)}
            for root, start in starts.items()
        ]
        record_impacts(run, pd.DataFrame(rows))
    run.draft.pending.steps.append(MEASURED)
    run.commit()


def record_impacts(run: Run, rows: pd.DataFrame) -> None:
    rows = rows.assign(load=run.draft.last_load, manifest=run.draft.pending.sequence)
    dates = {name: pd.to_datetime(rows[name]) for name in ("date", "size_on", "examined_from") if name in rows}
    run.draft.write(CORRECTIONS.name, CORRECTIONS.conform(rows.assign(**dates)), None, CALCULATION_ID)


def _first_day(changes: pd.DataFrame) -> Day:
    return MIN_DATE if changes["date"].isna().any() else as_day(changes["date"].min())


def _concerning(run: Run, root: str, changes: pd.DataFrame) -> pd.DataFrame:
    """The changes that may touch an index: to a feed that it can read, for days that it had published by then."""
    family, spans = run.published.family(root), run.published.spans[root]
    rows = changes[changes["feed"].isin([feed.name for feed in (*family.feeds, *SHARED_FEEDS)])]
    priced = rows["feed"].isin(["prices", "ratings"])
    ids = run.feeds.frame(family.securities)["security_id"] if family.securities else []
    others = [
        each.securities for each in families().values() if each.securities and each.securities != family.securities
    ]
    foreign = {name for feed in others for name in run.feeds.frame(feed)["security_id"]} - set(ids)
    rows = rows[~priced | (bool(family.securities) & ~rows["key"].isin(foreign))]
    decided = recorded(run.draft).query("index_id == @root")["decision"]
    rows = pd.concat([rows, changes[(changes["feed"] == DECISIONS.name) & changes["row"].isin(decided)]])
    unseen = {
        load: max((s.last for s in spans if s.outcome.load < load), default=MIN_DATE) for load in rows["load"].unique()
    }
    limit = pd.to_datetime(rows["load"].map(unseen))
    return rows[(limit > MIN_DATE) & ~(rows["date"] > limit)]


def _impacts(run: Run, orchestrator: Orchestrator, starts: Mapping[str, Day]) -> dict[str, dict[str, Any]]:
    """Inputs on which the past cannot be calculated must not stop today's run."""
    with (
        scratch(run.draft.storage, run.draft.manifests[:-1]) as (folder, draft),
        orchestrator.scratch_session() as executor,
    ):
        published = Results(draft)
        unknown = {root: {"date": max(start, published.definition(root).base_day)} for root, start in starts.items()}
        try:
            revised = revise(
                folder, draft, starts, 0, executor, lambda _, share: run.progress("measuring a correction", share)
            )
        except (InputError, CalculationError) as error:
            return {root: row | {"problem": str(error)} for root, row in unknown.items()}
        held = {each.index_id: f"{each.stopped_on} would be held: {each.reason}" for each in revised.held}
        return {
            root: unknown[root] | {"problem": held[root]}
            if root in held
            else impact_of(published, revised.results, root, start, TOLERANCE) or {}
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


def impact_of(old: Results, new: Results, root: str, start: Day, tolerance: float = 0) -> dict[str, Any] | None:
    """Return the IMPACT columns, or None if nothing that is published for an index differs."""
    family, last = old.family(root), old.spans[root][-1].last
    first = start if start > old.definition(root).base_day else MIN_DATE
    tables = [table for table in result_tables(family.name, candidates=False) if "root_id" in table.columns]
    found = [first_difference(old, new, table, root, first, last, tolerance, strict=False) for table in tables]
    days = [min(each.day, max(each.reference_day or MAX_DATE, first)) for each in found if each]
    days += list(_new_versions(old, new, root, start))
    if not days:
        return None
    changes = changed_levels(old, new, root, first, last)
    own = changes[(changes["index_id"] == root) & (changes["series"] == family.series[0])]
    size, largest = _largest(own), _largest(changes)
    return {
        "index_id": root,
        "date": max(min(days), old.definition(root).base_day),
        "days": changes["date"].nunique(),
        "children": changes["index_id"][changes["index_id"] != root].nunique(),
        "size_bp": size.get("change_bp", 0.0),
        "size_on": size.get("date"),
        "latest_bp": own["change_bp"][own["date"] == last].sum(),
        "largest_bp": largest.get("change_bp", 0.0),
        "largest_in": f"{largest['index_id']}:{largest['series']}" if largest else None,
    }


def _new_versions(old: Results, new: Results, root: str, start: Day) -> Iterator[Day]:
    """The days from which a version of the definition holds that did not when they were published."""
    for version in (version for version in new.versions.all if version.index_id == root):
        day = max(start, as_day(version.definition.effective_from or start), version.definition.base_day)
        if day <= old.spans[root][-1].last:
            before, now = (side.versions.used_by(side.outcome(root, day)) for side in (old, new))
            if before.substance != now.substance:
                yield day


def _largest(changes: pd.DataFrame) -> dict[Any, Any]:
    impacts = changes["change_bp"].abs().dropna()
    return changes.loc[impacts.idxmax()].to_dict() if len(impacts) else {}
