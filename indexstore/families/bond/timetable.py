"""The days of a bond index's rebalancing steps."""

from calculators.arrays import DateArray, Day
from calculators.calendar import Calendar
from calculators.schedule import rebalancing_dates
from indexstore.families.bond.definition import BondDefinition


def timetable(definition: BondDefinition, calendar: Calendar, last: Day) -> dict[str, DateArray]:
    rule = definition.rebalance
    dates = rebalancing_dates(calendar, definition.base_day, last, rule.every, rule.day, rule.months)
    before = {"reference": rule.reference_days, "announcement": rule.notice_days, "effective": 0}
    return {step: calendar.shift(dates, -days) for step, days in before.items()}
