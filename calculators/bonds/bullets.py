"""Yields of bullets: bonds with one coupon rate that repay all their par at maturity. Most bonds take this path."""

import math
from typing import Any

import numpy as np

from calculators.bonds.book import period_at
from calculators.bonds.cells import unpacked
from calculators.bonds.daycount import year_fraction
from calculators.bonds.interest import fixed_accrued
from calculators.bonds.yields import NO_MEASURES, Measures, compounded, simple, solve, solve_level
from calculators.compiled import kernel, routine

YIELDS = ("accrued", "yield_to_maturity", "modified_duration", "macaulay_duration", "convexity")


@routine
def years_between(bond: Any, period: Any, settled: int, date: int) -> float:
    """Years from settlement to a date in the same period: what will have accrued then, less what has now."""
    then = period.years if date == period.end else year_fraction(bond, period, period.start, date)
    if settled < period.start:
        return then + year_fraction(bond, period, settled, period.start)
    return then - year_fraction(bond, period, period.start, settled)


@routine
def last_years(years: float, days: int) -> float:
    """The time to a last payment. A 30/360 count can make it nothing, and then actual days stand in."""
    return years if years > 0 else days / 360


@routine
def _measures(bond: Any, periods: Any, row: int, settled: int, price: float, dirty: float, scratch: Any) -> Measures:
    period, final, frequency = periods[row], periods[bond.stop - 1], bond.frequency
    years = years_between(bond, period, settled, period.end)
    first = 0.0 if settled >= period.ex else bond.coupon * period.years
    count = bond.stop - 1 - row
    if count == 0:
        return simple(100 + first, last_years(years, period.end - settled), dirty)
    if not dirty > 0:
        return NO_MEASURES
    wait, coupon = years * frequency, bond.coupon / frequency
    guess = (coupon + (100 - price) / (wait + count)) / (0.6 * price + 40)
    guess = min(max(guess - guess * guess / 2, -0.1 / count), 0.5)
    if bond.level:
        last, gap = 100 + bond.coupon * final.years, final.years * frequency
        x, mean, variance = solve_level(wait, first, coupon, count - 1, gap, last, dirty, guess)
    else:
        times, amounts = scratch
        times[0], amounts[0] = wait, first
        for flow in range(1, count + 1):
            wait += periods[row + flow].years * frequency
            times[flow], amounts[flow] = wait, bond.coupon * periods[row + flow].years
        amounts[count] += 100
        x, mean, variance = solve(times, amounts, count + 1, dirty, guess, 0.0, 1.0)
    return compounded(x, mean, variance, frequency)


@kernel()
def measure_bullets(
    first: int, stop: int, cells: Any, terms: Any, periods: Any, longest: int, prices: Any, out: Any
) -> None:
    """Fill the YIELDS rows of `out`. `longest` is the most periods that any bond has."""
    scratch = np.empty(longest), np.empty(longest)
    for position in range(first, stop):
        which, _, settled, cell = unpacked(cells[position])
        bond, price = terms[which], prices[cell]
        row = period_at(bond, periods, settled)
        accrued, measures = 0.0, NO_MEASURES
        if row < bond.stop:
            accrued = fixed_accrued(bond, periods[row], settled, settled >= periods[row].ex)
            if not math.isnan(price):
                measures = _measures(bond, periods, row, settled, price, price + accrued, scratch)
        out[0, cell] = accrued
        out[1, cell], out[2, cell], out[3, cell], out[4, cell] = measures
