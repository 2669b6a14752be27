"""Calculating published days again on today's inputs, and measuring what that changes."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from typing import Any

import pandas as pd

from calculators.arrays import DAWN, DUSK, Day, as_day
from indexstore.definitions.files import root_of
from indexstore.feeds.loaded import Feeds
from indexstore.folder import Folder
from indexstore.notices import changed_levels
from indexstore.results import Results
from indexstore.store.draft import Draft
from indexstore.store.manifest import Outcome
from orchestration.comparing import first_difference
from orchestration.plan import Due, basis_of
from orchestration.rerun import Rerun, Task, result_tables
from orchestration.run import Progress


@dataclass
class Revised:
    outcomes: list[Outcome]  # not yet in any manifest
    results: Results  # as they would be published

    @property
    def held(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.state != "published"]


def with_dependants(results: Results, starts: Mapping[str, Day]) -> dict[str, Day]:
    """The day from which to calculate each index again, each after those that it depends on."""
    needs = {
        root: {str(root_of(name, results.versions.latest)) for name in _dependencies(results, root)}
        for root in sorted(results.spans)
    }
    found: dict[str, Day] = {}
    for root in TopologicalSorter(needs).static_order():
        start = min([starts.get(root, DUSK), *(found.get(other, DUSK) for other in needs.get(root, ()))])
        if (last := results.last_day(root)) is not None and start <= last:
            found[root] = start
    return found


def _dependencies(results: Results, root: str) -> set[str]:
    """The latest version's order must hold, so an earlier version's counts only where it does not contradict it."""
    own = [version.definition for version in results.versions.all if version.index_id == root]
    latest = results.versions.latest
    earlier = {name for definition in own for name in definition.dependencies}
    turned = {n for n in earlier if root_of(root, latest[str(root_of(n, latest))].definition.dependencies)}
    return (earlier - turned) | set(own[-1].dependencies)


def revise(
    folder: Folder, draft: Draft, starts: Mapping[str, Day], revision: int, instance: Any, progress: Progress
) -> Revised:
    """From each index's start to its latest published day, in one step for each version of its definition."""
    standing, feeds = Results(draft), Feeds(draft)
    after = {root: standing.day_before(root, start) for root, start in starts.items()}
    # From the base date, everything is done again, the first rebalance included.
    kept = {root: starts[root] for root, day in after.items() if day is not None}
    reached = {root: DAWN if day is None else day for root, day in after.items()}
    outcomes: list[Outcome] = []
    while plan := dict(_next_step(standing, after, reached, revision)):
        history = [*draft.outcomes, *outcomes]
        basis = hashlib.sha256(f"{basis_of(plan, feeds.load, history)} {draft.pending.sequence}".encode()).hexdigest()
        task = Task(plan, basis[:16], feeds, history, {root: kept[root] for root in plan if root in kept}, standing)
        run = Rerun(folder, draft, task)
        run.progress = progress
        for outcome in run.calculate(instance):
            root = outcome.index_id
            outcomes.append(replace(outcome, kept_before=str(kept[root]) if root in kept else None))
            after[root] = as_day(outcome.last) if outcome.last else after[root]
            reached[root] = as_day(outcome.through)
        if any(outcome.state != "published" for outcome in outcomes):
            break
    return Revised(outcomes, Results(draft, [*draft.outcomes, *outcomes]))


def _next_step(
    standing: Results, after: Mapping[str, Day | None], reached: Mapping[str, Day], revision: int
) -> Iterator[tuple[str, Due]]:
    reach = dict(reached)
    for root in after:
        last = standing.spans[root][-1].last
        first = max(reached[root] + 1, standing.definition(root).base_day)
        version, change = standing.versions.in_force(root, first), standing.versions.next_change(root, first)
        limits = [last, *([] if change is None else [change - 1])]
        needed = (root_of(name, reach) for name in version.definition.dependencies)
        limits += [reach[other] for other in needed if other and reach[other] < standing.spans[other][-1].last]
        if min(limits) >= first:
            reach[root] = min(limits)
            yield root, Due(version, after[root], min(limits), revision)


def size_of(old: Results, new: Results, root: str, start: Day, tolerance: float = 0) -> dict[str, Any] | None:
    """The SIZE columns, or None if nothing that is published for an index differs."""
    family, last = old.family(root), old.spans[root][-1].last
    first = start if start > old.definition(root).base_day else DAWN
    tables = [table for table in result_tables(family.name, candidates=False) if "root_id" in table.columns]
    found = [first_difference(old, new, table, root, first, last, tolerance, strict=False) for table in tables]
    days = [min(each.day, max(each.reference_day or DUSK, first)) for each in found if each]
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
    sizes = changes["change_bp"].abs().dropna()
    return changes.loc[sizes.idxmax()].to_dict() if len(sizes) else {}
