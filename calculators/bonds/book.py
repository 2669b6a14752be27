"""Terms resolved into dated coupon periods."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import IntArray
from calculators.bonds import columns
from calculators.bonds.columns import NEVER
from calculators.bonds.dates import grid_date, grid_number, month_and_day, month_start, year_fraction
from calculators.bonds.terms import ACT_360, ZERO, problems_in, read_terms
from calculators.calendar import Calendar
from calculators.compiled import kernel, routine
from calculators.errors import CalculationError

LAST_COUPON = int(Calendar.LAST.astype(int))  # a perpetual's periods are listed up to this day
LOAN_CYCLE = 90  # days; Fixed Income Index Mathematics, footnote 2

PERIODS = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),  # the coupon date
        ("ex", "i8"),  # the first settlement day without the coupon
        ("regular", "?"),  # from one date of the grid to the next
        ("years", "f8"),  # its length on the day count
    ],
    align=True,
)


@dataclass(frozen=True)
class Book:
    """Bonds ready to be valued, in the order of the frame that they came from. A missing name is empty text."""

    ids: Any
    terms: np.ndarray
    periods: np.ndarray
    rate_ids: Any
    cpi_ids: Any
    curve_ids: Any
    calendar_names: Any
    calendar: Callable[[str], Calendar]

    def __post_init__(self) -> None:
        self.terms.flags.writeable = self.periods.flags.writeable = False

    def __len__(self) -> int:
        return len(self.ids)


def resolve(bonds: pd.DataFrame, calendar: Callable[[str], Calendar]) -> Book:
    """Return the bonds with their coupon periods laid out.

    `calendar` finds a calendar by name, and is asked only for those in use.
    """
    terms = read_terms(bonds)
    if problems := problems_in(bonds, terms):
        raise CalculationError("\n".join(cause for _, cause in problems[:20]))
    periods = np.empty(_place_grids(terms), dtype=PERIODS)
    _fill_periods(terms, periods)
    names = columns.texts(bonds, "calendar", "weekdays")
    _set_ex_dates(terms, periods, names, calendar)
    # A nominal curve says nothing of real cash flows, so a linked bond has a curve only if it names one.
    currency = np.where(columns.texts(bonds, "type") == "inflation_linked", "", columns.texts(bonds, "currency"))
    rate_ids, cpi_ids = columns.texts(bonds, "rate_id"), columns.texts(bonds, "cpi_id")
    curve_ids = columns.texts(bonds, "curve_id", currency)
    return Book(columns.texts(bonds, "security_id"), terms, periods, rate_ids, cpi_ids, curve_ids, names, calendar)


def on_loan_cycles(book: Book, loans: IntArray, entered: IntArray, last_day: int) -> Book:
    """Return the book in which `loans` pay every 90 days from the day each entered the index.

    It values nothing else.
    """
    counts = np.maximum(last_day - entered, 0) // LOAN_CYCLE + 2
    terms = book.terms.copy()
    terms["stop"][loans] = np.cumsum(counts)
    terms["first"][loans] = terms["stop"][loans] - counts
    terms["day_count"][loans] = ACT_360
    periods = np.zeros(counts.sum(), dtype=PERIODS)
    periods["start"] = np.repeat(entered, counts) + LOAN_CYCLE * _counting(counts)
    periods["end"] = periods["ex"] = periods["start"] + LOAN_CYCLE
    periods["years"] = LOAN_CYCLE / 360
    return replace(book, terms=terms, periods=periods)


def _counting(counts: IntArray) -> IntArray:
    """0, 1, ... up to each count in turn."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _set_ex_dates(terms: np.ndarray, periods: np.ndarray, names: Any, calendar: Callable[[str], Calendar]) -> None:
    chosen = np.flatnonzero(terms["ex_days"])
    for name, count in sorted(set(zip(names[chosen], terms["ex_days"][chosen].tolist(), strict=True))):
        group = terms[chosen[(names[chosen] == name) & (terms["ex_days"][chosen] == count)]]
        counts = group["stop"] - group["first"]
        rows = np.repeat(group["first"], counts) + _counting(counts)
        paid = columns.dates_of(periods["end"][rows])
        covered = (paid > Calendar.FIRST + 366) & (paid <= Calendar.LAST)
        periods["ex"][rows[covered]] = columns.day_numbers(calendar(name).shift(paid[covered], -count))


@routine
def _anchor(bond: Any, day: int) -> None:
    month, day_of_month = month_and_day(day)
    bond.anchor_month = month
    bond.anchor_day = 31 if day + 1 == month_start(month + 1) else day_of_month


@routine
def _first_number(bond: Any) -> int:
    if bond.first_coupon != NEVER:
        return grid_number(bond, bond.first_coupon)
    return grid_number(bond, bond.dated) + 1


@kernel()
def _place_grids(terms: Any) -> int:
    """Coupon dates run back from maturity, or else forward from a first coupon that is off that grid."""
    total = 0
    for bond in terms:
        _anchor(bond, bond.dated if bond.maturity == NEVER else bond.maturity)
        if bond.first_coupon != NEVER and grid_date(bond, grid_number(bond, bond.first_coupon)) != bond.first_coupon:
            _anchor(bond, bond.first_coupon)
        last = LAST_COUPON if bond.maturity == NEVER else bond.maturity
        bond.first = total
        total += max(grid_number(bond, last - 1) + 2 - _first_number(bond), 1)
        bond.stop = total
    return total


@kernel()
def _fill_periods(terms: Any, periods: Any) -> None:
    for bond in terms:
        number = _first_number(bond)
        before = grid_date(bond, number - 1)
        start = before if bond.kind == ZERO else bond.dated
        bond.level = True
        for row in range(bond.first, bond.stop):
            period, due = periods[row], grid_date(bond, number + row - bond.first)
            period.start = start
            period.end = period.ex = min(due, bond.maturity)
            period.regular = start == before and period.end == due
            period.years = year_fraction(bond, period, start, period.end)
            if bond.first < row < bond.stop - 1 and period.years != 1 / bond.frequency:
                bond.level = False
            start = before = due


@routine
def period_at(bond: Any, periods: Any, day: int) -> int:
    """Return the first of the bond's periods that ends after a day, or `bond.stop` if none does."""
    row = bond.first + (day - periods[bond.first].start) * bond.frequency * 4 // 1461
    row = max(min(row, bond.stop - 1), bond.first)
    while row > bond.first and periods[row].start > day:
        row -= 1
    while row < bond.stop and periods[row].end <= day:
        row += 1
    return row
