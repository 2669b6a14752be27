"""The days of a CMBS or RMBS index's rebalancing steps."""

import numpy as np

from calculators.arrays import DateArray, Day, as_day
from calculators.calendar import Calendar
from calculators.schedule import rebalancing_dates
from indexstore.families.securitized.definition import SecuritizedDefinition

FEBRUARY = 2


def timetable(definition: SecuritizedDefinition, calendar: Calendar, last: Day) -> dict[str, DateArray]:
    rule, dates = definition.rebalance, effective_dates(definition, calendar, last)
    before = {"reference": rule.reference_days, "announcement": rule.announcement_days, "effective": 0}
    return {step: calendar.shift(dates, -days) for step, days in before.items()}


def effective_dates(definition: SecuritizedDefinition, calendar: Calendar, last: Day) -> DateArray:
    """The base date, then each T up to `last`."""
    rule, base = definition.rebalance, definition.base_day
    months = rule.months or ([FEBRUARY] if rule.every == "year" else None)
    start = as_day(rule.first) if rule.first else base
    return np.union1d([base], rebalancing_dates(calendar, start, last, rule.every, "last_calendar_day", months))
