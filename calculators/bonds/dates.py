"""Calendar arithmetic, the coupon grid, and a bond's year fractions. `bond` is a TERMS record."""

from typing import Any

from calculators.bonds.terms import ACT_360, ACT_365, ACT_ACT, BOND_BASIS, EURO_30, US_30
from calculators.compiled import routine
from calculators.daycount import days_of_360, icma_years

routine(days_of_360)
routine(icma_years)

# Years are counted from 1 March, so that a leap day comes last: 146,097 days make 400 years, and 153 five months.
MARCH_OF_YEAR_0 = -719_468
MONTHS_TO_1970 = 1970 * 12 - 2
POSITIVE = 2**31 - 1  # a mask that changes no count, but lets the compiler divide without regard to sign


@routine
def month_and_day(day: int) -> tuple[int, int]:
    """Return the month, counted from January 1970, and the day of that month."""
    quarters = (4 * (day - MARCH_OF_YEAR_0) + 3) & POSITIVE
    century, in_century = quarters // 146_097, quarters % 146_097 // 4 * 4 + 3
    year, in_year = 100 * century + in_century // 1461, in_century % 1461 // 4
    month = (5 * in_year + 2) // 153
    return 12 * year + month - MONTHS_TO_1970, in_year - (153 * month + 2) // 5 + 1


@routine
def month_start(month: int) -> int:
    months = (month + MONTHS_TO_1970) & POSITIVE
    year, in_year = months // 12, months % 12
    return MARCH_OF_YEAR_0 + 365 * year + year // 4 - year // 100 + year // 400 + (153 * in_year + 2) // 5


@routine
def day_in(month: int, day_of_month: int) -> int:
    """Return that day of the month, or its last day if the month is shorter."""
    return min(month_start(month) + day_of_month, month_start(month + 1)) - 1


@routine
def grid_date(bond: Any, number: int) -> int:
    """Return the regular coupon date that lies `number` periods after the anchor."""
    return day_in(bond.anchor_month + number * (12 // bond.frequency), bond.anchor_day)


@routine
def grid_number(bond: Any, day: int) -> int:
    """Return the number of the last regular coupon date on or before a day."""
    number = (month_and_day(day)[0] - bond.anchor_month) // (12 // bond.frequency)
    return number - 1 if grid_date(bond, number) > day else number


@routine
def _grid_position(bond: Any, day: int) -> tuple[int, float]:
    number = grid_number(bond, day)
    before = grid_date(bond, number)
    return number, (day - before) / (grid_date(bond, number + 1) - before)


@routine
def _days_of_360(bond: Any, first: int, last: int) -> int:
    month1, day1 = month_and_day(first)
    month2, day2 = month_and_day(last)
    february1 = february2 = False
    if max(day1, day2) >= 28 and bond.day_count not in (BOND_BASIS, EURO_30):
        february1 = month1 % 12 == 1 and first + 1 == month_start(month1 + 1)
        february2 = month2 % 12 == 1 and last + 1 == month_start(month2 + 1)
        february2 = february2 and (february1 if bond.day_count == US_30 else last != bond.maturity)
    european = bond.day_count not in (BOND_BASIS, US_30)
    return days_of_360(month1, day1, month2, day2, european, february1, february2)


@routine
def year_fraction(bond: Any, period: Any, first: int, last: int) -> float:
    """Return years from one day to another on the bond's day count. `period` is the coupon period that they belong to.

    ACT/ACT (ICMA) weighs each day by the length of the regular period in which it falls, real or notional.
    """
    if first == last:
        return 0.0
    if bond.day_count == ACT_ACT:
        if period.regular and period.start <= first <= last <= period.end:
            return (last - first) / ((period.end - period.start) * bond.frequency)
        number1, part1 = _grid_position(bond, first)
        number2, part2 = _grid_position(bond, last)
        return icma_years(number1, part1, number2, part2, bond.frequency)
    if bond.day_count == ACT_360:
        return (last - first) / 360
    if bond.day_count == ACT_365:
        return (last - first) / 365
    return _days_of_360(bond, first, last) / 360


@routine
def years_into(bond: Any, period: Any, day: int) -> float:
    """Return years from the start of a period to a day; negative before it.

    Times between days are differences of these.
    """
    if day < period.start:
        return -year_fraction(bond, period, day, period.start)
    return year_fraction(bond, period, period.start, day)


@routine
def last_years(years: float, days: int) -> float:
    """Return the time to a last payment. A 30/360 count can make it nothing, and then actual days stand in."""
    return years if years > 0 else days / 360
