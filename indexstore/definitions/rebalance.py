"""The keys under `rebalance`, and the timetable that follows from them, for every family."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from calculators.arrays import DateArray, Day
from calculators.calendar import Calendar
from calculators.schedule import DayRule, Every, Weekday, rebalancing_dates
from indexstore.definitions.common import Model

TIMES_A_YEAR = {"quarter": 4, "year": 1}


@dataclass(frozen=True)
class Timetable:
    """The three dates of each rebalance, from the base date's on."""

    reference: DateArray
    announcement: DateArray
    effective: DateArray  # T


class Rebalance(Model):
    """A family's subclass sets its defaults, narrows the choices that it cannot follow, and adds keys of its own."""

    # The announcement's default business days before T. With None there is no such step: see `notice_days`.
    NOTICE_DAYS: ClassVar[int | None] = None
    YEARLY_MONTH: ClassVar[int] = 12

    every: Every = "month"
    day: DayRule | Weekday = "last_business_day"
    """The day of each period after whose close the index is rebalanced."""
    months: list[Annotated[int, Field(ge=1, le=12)]] | None = Field(default=None, min_length=1)
    """The months with a rebalance, in place of those that `every` implies."""
    reference_days: int = Field(default=0, ge=0, le=250)
    """Business days from the reference date to the rebalancing date."""
    announcement_days: int | None = Field(default=None, ge=0)
    """Business days from the announcement to the rebalancing date."""

    def model_post_init(self, _: Any) -> None:
        weekly_day = "_" not in self.day
        if self.every != "day" and (self.day == "third_friday" if self.every == "week" else weekly_day):
            raise ValueError(f"day: {self.day} does not go with every: {self.every}")
        if self.NOTICE_DAYS is None and self.announcement_days not in (None, self.reference_days):
            raise ValueError("this family announces on the reference date; leave out announcement_days")
        if self.notice_days > (last := min(self.cut_offs.values())):
            raise ValueError(
                f"announcement_days is {self.notice_days}, which is before the last cut-off; lower it to {last}"
            )

    def _without_effect(self) -> Iterator[tuple[str, str]]:
        if self.every == "day" and "day" in self.model_fields_set:
            yield "day", "with every: day"
        if self.months and self.every in ("day", "week"):
            yield "months", f"with every: {self.every}"
        elif self.months and "every" in self.model_fields_set and type(self).model_fields["every"].default != "day":
            count = len(set(self.months))
            if TIMES_A_YEAR.get(self.every, count) != count:
                yield "every", "beside months, which alone say when the index rebalances"

    @property
    def notice_days(self) -> int:
        """Return the business days from the announcement to T. It is never before the reference date."""
        if self.announcement_days is not None:
            return self.announcement_days
        return self.reference_days if self.NOTICE_DAYS is None else min(self.NOTICE_DAYS, self.reference_days)

    @property
    def cut_offs(self) -> dict[str, int]:
        """Return the name of each cut-off date, with its business days before T."""
        return {"reference_date": self.reference_days}

    @property
    def chosen_months(self) -> list[int] | None:
        """Return the months with a rebalance, unless they are those that `every` usually implies."""
        return self.months or ([self.YEARLY_MONTH] if self.every == "year" and self.YEARLY_MONTH != 12 else None)

    def starts_after(self, base: Day) -> Day:
        """Return the rebalancing date after which the schedule starts."""
        return base

    def timetable(self, calendar: Calendar, base: Day, last: Day) -> Timetable:
        """Return the dates of the base date's rebalance, and of each later one whose T is by `last`."""
        dates = rebalancing_dates(calendar, self.starts_after(base), last, self.every, self.day, self.chosen_months)
        dates = np.union1d([base], dates)
        return Timetable(calendar.shift(dates, -self.reference_days), calendar.shift(dates, -self.notice_days), dates)


def timetable_of(definition: Any, calendar: Calendar, last: Day) -> Timetable:
    """Return an index's timetable up to `last`. With no `rebalance`, it has only the base date."""
    rule: Rebalance | None = definition.rebalance
    base = np.array([definition.base_day])
    return rule.timetable(calendar, definition.base_day, last) if rule else Timetable(base, base, base)


def rebalancing_steps(definition: Any, calendar: Calendar, last: Day) -> dict[str, DateArray]:
    """Return the days of each step that an operator waits for, as `Family.timetable` gives them."""
    rule: Rebalance | None = definition.rebalance
    if rule is None:
        return {}
    steps = vars(timetable_of(definition, calendar, last))
    own_day = {"announcement": False, "reference": rule.reference_days > 0} if rule.NOTICE_DAYS is None else {}
    return {step: days for step, days in steps.items() if own_day.get(step, True)}
