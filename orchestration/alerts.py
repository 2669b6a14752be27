"""What people are told of: a failed run, a held day and a missed deadline."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime

from calculators.arrays import Day
from calculators.errors import CalculationError
from indexstore.errors import InputError, StoreBusyError
from indexstore.folder import Folder
from indexstore.store.manifest import Outcome
from orchestration import inputs
from orchestration.catch_up import Report, catch_up
from orchestration.failures import Failure, record_failure
from orchestration.notify import deliver, enqueue, notify
from orchestration.run import Progress
from orchestration.standing import IndexStanding, Standing

NAMED = 3  # indices in a subject


def watched_run(folder: Folder, to: Day | None = None, progress: Progress | None = None) -> Report:
    """A run that tells of its held days or its failure, and keeps the failure for `status` and the sensor."""
    seen = inputs.fingerprint(folder, folder.finished or inputs.stamps(folder))
    try:
        report = catch_up(folder, to, progress)
    except StoreBusyError:
        raise
    except Exception as error:
        bad_input = isinstance(error, InputError | CalculationError)
        message = str(error) if bad_input else f"{type(error).__name__}: {error}"
        lasting = bad_input and to is None  # a run to the last priced day may yet succeed
        record_failure(folder, Failure(seen, message, lasting, datetime.now(UTC).isoformat(timespec="seconds")))
        with suppress(OSError):
            tell_failure(folder, message)
        raise
    record_failure(folder, None)
    report.warnings += tell_held(folder, report.stopped)
    return report


def tell_failure(folder: Folder, message: str) -> list[str]:
    """The same failure is told once a day, however many runs meet it."""
    key = f"{datetime.now(UTC).date()} {message}"
    return notify(folder, "failed_run", key, "A run failed", message)


def tell_held(folder: Folder, stopped: Iterable[Outcome]) -> list[str]:
    """One message for the indices held on a day. Returns the deliveries that failed, earlier ones too."""
    by_day: dict[str, dict[str, str | None]] = defaultdict(dict)
    for outcome in stopped:
        if outcome.state == "held":
            by_day[str(outcome.stopped_on)][outcome.index_id] = outcome.reason
    for day, reasons in by_day.items():
        names = sorted(reasons)
        body = "\n".join(f"{name}: {reasons[name]}" for name in names)
        enqueue(folder, "held_day", f"{day} {names}", f"{day} is held for {_listed(names)}", body, names)
    return deliver(folder)


def tell_late(standing: Standing, now: datetime) -> list[str]:
    """One message for the indices that share a missed deadline, and another for each further day that they miss."""
    late: dict[tuple[Day, str], list[IndexStanding]] = defaultdict(list)
    for index in standing.indices:
        if index.timetable and (day := index.overdue(now)) is not None:
            late[day, repr(index.timetable.rule)].append(index)
    for (day, rule), indices in late.items():
        names = [index.index_id for index in indices]
        body = "\n".join([*map(_why_late, indices), *standing.unfinished])
        subject = f"{day} is not published by its deadline for {_listed(names)}"
        enqueue(standing.folder, "missed_deadline", f"{day} {rule}", subject, body, names)
    return deliver(standing.folder)


def _why_late(index: IndexStanding) -> str:
    assert index.timetable is not None
    line = f"{index.index_id}: {index.next_day} was due by {index.timetable.deadline:%Y-%m-%d %H:%M %Z}"
    step = index.timetable.next_step()
    line += f", with the {step[1]} step of a rebalance" if step and step[0] == index.next_day else ""
    return f"{line}; {index.reason or 'its data has not arrived'}"


def _listed(names: list[str]) -> str:
    return ", ".join(names[:NAMED]) + (f" and {len(names) - NAMED:,} more" if len(names) > NAMED else "")
