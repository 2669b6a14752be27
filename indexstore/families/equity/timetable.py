"""The days of an equity index's rebalancing steps."""

from calculators.arrays import DateArray, Day
from calculators.calendar import Calendar
from calculators.schedule import rebalancing_dates
from indexstore.families.equity.definition import Equity


def timetable(definition: Equity, calendar: Calendar, last: Day) -> dict[str, DateArray]:
    """The pro-forma list comes out on the reference date, so there is no announcement of its own."""
    rule = definition.rebalance
    if rule is None:
        return {}
    dates = rebalancing_dates(calendar, definition.base_day, last, rule.every, rule.day, rule.months)
    return {"effective": dates} | (
        {"reference": calendar.shift(dates, -rule.reference_days)} if rule.reference_days else {}
    )
