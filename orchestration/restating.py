"""`restate`: publishing corrected history as a new revision, in one commit."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from calculators.arrays import Day, as_day
from indexstore.arrivals import arrivals
from indexstore.corrections import SIZED, pending_corrections, unsized_changes
from indexstore.definitions.files import read_definitions
from indexstore.errors import InputError
from indexstore.folder import Folder
from indexstore.notices import notice_name
from indexstore.oversight import BASIS, RESTATEMENTS, restatements
from indexstore.report.site import refresh
from indexstore.results import Results
from indexstore.store.manifest import Outcome
from indexstore.store.snapshot import read_chain
from orchestration.reposting import post_and_tell
from orchestration.rerun import scratch, scratch_instance
from orchestration.revising import revise, size_of, with_dependants
from orchestration.run import Progress, Run, open_run
from orchestration.sizing import record_sizes, size_corrections

MANAGERS_DAYS = 2  # trading days within which an index manager may restate without the committee


@dataclass(frozen=True)
class Order:
    start: Day
    reason: str
    by: str
    committee: bool = False
    indices: Sequence[str] = ()  # with their dependants; all if there are none
    dry_run: bool = False
    decision: int | None = None


@dataclass
class Restated:
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)  # as in RESTATEMENTS
    held: list[Outcome] = field(default_factory=list)  # if there are any, nothing was published
    needs_committee: str | None = None
    notice: str | None = None
    warnings: list[str] = field(default_factory=list)


class HeldError(Exception):
    """Leaves the transaction without committing it."""


def restate(folder: Folder, order: Order, progress: Progress | None = None) -> Restated:
    restated = Restated()
    try:
        with _opened(folder, order, progress) as run:
            starts = _starts(run.published, order)
            restated.needs_committee = _too_late(run, starts)
            if restated.needs_committee and not (order.committee or order.dry_run):
                raise InputError(f"{restated.needs_committee}, so the index committee must decide: add --committee")
            with _instance(run, order) as instance:
                load_inbox(run, instance, starts)
                _restate(run, order, _starts(run.published, order), instance, restated)
            if not order.dry_run:
                restated.notice = announce(run, restated.rows) if len(restated.rows) else None
                _size_the_rest(run)
            restated.warnings = run.warnings
    except HeldError:
        pass
    return restated


@contextmanager
def _opened(folder: Folder, order: Order, progress: Progress | None) -> Iterator[Run]:
    """A dry run takes no lock, and writes to a scratch store."""
    if order.dry_run:
        with scratch(folder.storage, list(read_chain(folder.storage))) as (_, draft):
            yield Run(folder, draft, None, progress)
    else:
        with open_run(folder, None, progress) as run:
            yield run


@contextmanager
def _instance(run: Run, order: Order) -> Iterator[Any]:
    run.progress("starting Dagster", 0)
    from orchestration import execute

    with scratch_instance() if order.dry_run else execute.project_instance(run) as instance:
        yield instance


def _starts(results: Results, order: Order) -> dict[str, Day]:
    roots = [results.root(name) for name in order.indices] or list(results.spans)
    starts = with_dependants(results, dict.fromkeys(roots, order.start))
    if not starts:
        last = max((results.spans[root][-1].last for root in roots if root in results.spans), default=None)
        since = "nothing is published yet" if last is None else f"the latest published day is {last}"
        raise InputError(f"there is nothing to restate from {order.start}: {since}")
    return starts


def _too_late(run: Run, starts: Mapping[str, Day]) -> str | None:
    for root, start in starts.items():
        definition, last = run.published.definition(root), run.published.spans[root][-1].last
        calendar = run.feeds.calendar(definition.calendar)
        behind = calendar.count(max(start, definition.base_day), last)
        if behind > MANAGERS_DAYS:
            return f"{start} is {behind:,} trading days behind {last}, the latest published day of {root}"
    return None


def load_inbox(run: Run, instance: Any, reopened: Mapping[str, Day]) -> None:
    """Load what is new. For indices that are being restated, a definition may change from their start."""
    from orchestration import execute

    arrived = arrivals(run.folder, run.draft)
    run.warnings += map(str, arrived.strays)
    if arrived.files or run.published.versions.differ_from(read_definitions(run.folder.indices)):
        run.reopened = dict(reopened)
        execute.load(run, instance, [file.feed.name for file in arrived.files])


def _restate(run: Run, order: Order, starts: Mapping[str, Day], instance: Any, restated: Restated) -> None:
    standing, revision = run.published, next_revision(run.published)
    revised = revise(run.folder, run.draft, starts, revision, instance, run.progress)
    restated.held = revised.held
    if restated.held:
        raise HeldError
    sizes = {root: size for root in starts if (size := size_of(standing, revised.results, root, starts[root]))}
    outcomes = [outcome for outcome in revised.outcomes if outcome.index_id in sizes]
    for root in sizes:
        if (last := standing.spans[root][-1].last) != max(
            as_day(o.last) for o in outcomes if o.index_id == root and o.last
        ):
            raise InputError(f"{last} is no longer a calculation day of {root}; publish the next day, then restate")
    restated.rows = restatement_rows(standing, order, revision, sizes)
    if order.dry_run:
        return
    bases = {outcome.basis for outcome in outcomes}
    run.draft.discard({outcome.basis for outcome in revised.outcomes} - bases)
    record_sizes(run, pd.DataFrame({"index_id": list(starts), "examined_from": list(starts.values())}))
    changes = unsized_changes(run.draft)
    if not order.indices and changes["date"].ge(order.start).all():
        run.draft.pending.steps.append(SIZED)
    commit_revision(run, outcomes, restated.rows)


def next_revision(results: Results) -> int:
    return max((outcome.revision for outcome in results.snapshot.outcomes), default=0) + 1


def restatement_rows(standing: Results, order: Order, revision: int, sizes: Mapping[str, Any]) -> pd.DataFrame:
    now = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
    who = {"by": order.by, "reason": order.reason, "committee": order.committee, "decision": order.decision}
    rows = [
        {"revision": revision, **size, **who, "restated_at": now}
        | {"restated_from": max(order.start, standing.definition(root).base_day)}
        | {"restated_to": standing.spans[root][-1].last}
        for root, size in sorted(sizes.items())
    ]
    frame = pd.DataFrame(rows, columns=list(RESTATEMENTS.columns))
    return frame.astype({name: "datetime64[s]" for name, (kind, _) in RESTATEMENTS.columns.items() if kind == "date"})


def commit_revision(run: Run, outcomes: list[Outcome], rows: pd.DataFrame) -> None:
    if outcomes:
        run.draft.write(RESTATEMENTS.name, RESTATEMENTS.conform(rows), None, BASIS)
        run.draft.pending.outcomes += outcomes
    run.commit()


def announce(run: Run, rows: pd.DataFrame) -> str:
    """Repost the files, write the notice and tell people. Returns the notice's path."""
    run.progress("reposting files", 0)
    post_and_tell(run)
    run.warnings += refresh(run.folder, run.published)[1]
    return f"published/{notice_name(rows['revision'].iloc[0])}.txt"


def _size_the_rest(run: Run) -> None:
    """Corrections that a restatement covered only in part now have another size."""
    left = pending_corrections(run.published).groupby("index_id")["date"].min()
    touched = set(restatements(run.draft).query("revision == revision.max()")["index_id"])
    size_corrections(run, {str(root): as_day(day) for root, day in left.items() if root in touched})
