"""The rebalances whose candidates a run must judge."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from calculators.arrays import Day
from calculators.calendar import Calendar
from indexstore.definitions.rebalance import timetable_of
from orchestration.engine.plan import Due

LONGEST_GAP = 400  # calendar days from one rebalance to the next


@dataclass(frozen=True)
class RebalanceEvent:
    """One judgement of an index's candidates. Only a `rebalance` sets weights; each family may add other kinds."""

    due: Due
    date: Day  # the day with which the judgement is published
    reference_date: Day
    announcement_date: Day
    rebalance_date: Day  # T
    next_rebalance_date: Day | None = None
    kind: Literal["rebalance", "preview", "review"] = "rebalance"

    @classmethod
    def on(cls, due: Due, day: Day, kind: Any = "rebalance") -> "RebalanceEvent":
        """Return an event outside the schedule, with all its steps on one day."""
        return cls(due, day, day, day, day, kind=kind)

    @property
    def key(self) -> dict[str, Any]:
        """Return the REBALANCE columns of its rows."""
        dates = {"date": self.date, "rebalance_date": self.rebalance_date, "reference_date": self.reference_date}
        return {"root_id": self.due.id, **dates}


def open_events(due: Due, calendar: Calendar) -> list[RebalanceEvent]:
    """Return the scheduled rebalances that have yet to take effect, to at least one past the last that is due."""
    rule = due.definition.rebalance
    last = calendar.shift(due.through, rule.reference_days if rule else 0) + LONGEST_GAP
    dates = timetable_of(due.definition, calendar, last)
    rows = zip(dates.reference, dates.announcement, dates.effective, [*dates.effective[1:], None], strict=True)
    return [
        RebalanceEvent(due, np.minimum(announced, due.through), reference, announced, effective, following)
        for reference, announced, effective, following in rows
        if effective >= due.first
    ]


def due_events(due: Due, calendar: Calendar, also_at_reference: bool = False) -> list[RebalanceEvent]:
    """Return the rebalances announced on the due days.

    With `also_at_reference`, a run that ends between a reference date and its announcement judges the candidates too,
    so that they can be looked at. The announcement judges them again, on the same cut-off.
    """
    return [
        event
        for event in open_events(due, calendar)
        if due.covers(event.announcement_date) or (also_at_reference and due.covers(event.reference_date))
    ]
