"""The day counts. Each formula has no branch, so it serves single days in a kernel and arrays in NumPy alike.

A month is counted from any fixed one, and a day is that of its month, from 1.
"""

from typing import Any


def days_of_360(month1: Any, day1: Any, month2: Any, day2: Any, european: Any, february1: Any, february2: Any) -> Any:
    """Return the 30/360 days from one date to another.

    A last day of 31 counts as 30 if the first does, or always if `european`. `february1` and `february2` mark an end
    of February that the convention counts as the 30th.
    """
    day1 = day1 + february1 * (30 - day1) - (day1 == 31)
    day2 = day2 + february2 * (30 - day2) - ((day2 == 31) & (european | (day1 == 30)))
    return 30 * (month2 - month1) + day2 - day1


def icma_years(period1: Any, part1: Any, period2: Any, part2: Any, frequency: int) -> Any:
    """Return the ACT/ACT (ICMA) years between two dates, each given as a period's number and the part of it elapsed."""
    return (period2 - period1 + part2 - part1) / frequency
