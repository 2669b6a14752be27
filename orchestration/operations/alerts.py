"""What people are told of: a failed run, a held day and a missed deadline."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime

from calculators.arrays import Day
from calculators.texts import some_of
from indexstore.folder import Folder
from indexstore.store.manifest import Outcome
from orchestration.operations.notify import deliver, enqueue, notify
from orchestration.operations.status import IndexStatus, ProjectStatus

NAMED = 3  # indices in a subject


def notify_failure(folder: Folder, message: str) -> list[str]:
    """Notify a failed run, and return the deliveries that failed.

    The same failure is told once a day, however many runs meet it.
    """
    key = f"{datetime.now(UTC).date()} {message}"
    return notify(folder, "failed_run", key, "A run failed", message)


def notify_held(folder: Folder, stopped: Iterable[Outcome]) -> list[str]:
    """One message for the indices held on a day. Returns the deliveries that failed, earlier ones too."""
    by_day: dict[str, dict[str, str | None]] = defaultdict(dict)
    for outcome in stopped:
        if outcome.state == "held":
            by_day[str(outcome.stopped_on)][outcome.index_id] = outcome.reason
    for day, reasons in by_day.items():
        names = sorted(reasons)
        body = "\n".join(f"{name}: {reasons[name]}" for name in names)
        enqueue(folder, "held_day", f"{day} {names}", f"{day} is held for {some_of(names, NAMED)}", body, names)
    return deliver(folder)


def notify_late(status: ProjectStatus, now: datetime) -> list[str]:
    """Notify missed deadlines, and return the deliveries that failed.

    Indices that share a deadline share a message, and get another for each further day that they miss.
    """
    late: dict[tuple[Day, str], list[IndexStatus]] = defaultdict(list)
    for index in status.indices:
        if index.schedule and (day := index.overdue(now)) is not None:
            late[day, repr(index.schedule.rule)].append(index)
    for (day, rule), indices in late.items():
        names = [index.index_id for index in indices]
        body = "\n".join([*map(_why_late, indices), *status.unfinished])
        subject = f"{day} is not published by its deadline for {some_of(names, NAMED)}"
        enqueue(status.folder, "missed_deadline", f"{day} {rule}", subject, body, names)
    return deliver(status.folder)


def _why_late(index: IndexStatus) -> str:
    assert index.schedule is not None
    line = f"{index.index_id}: {index.next_day} was due by {index.schedule.deadline:%Y-%m-%d %H:%M %Z}"
    step = index.schedule.next_step()
    line += f", with the {step[1]} step of a rebalance" if step and step[0] == index.next_day else ""
    return f"{line}; {index.reason or 'its data has not arrived'}"
