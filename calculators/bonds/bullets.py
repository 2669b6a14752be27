"""Yields of bullets: bonds with one coupon rate that repay all their par at maturity. Most bonds take this path."""

import math
from typing import Any

import numpy as np

from calculators.bonds.book import period_at
from calculators.bonds.cells import unpacked
from calculators.bonds.dates import last_years, years_into
from calculators.bonds.interest import fixed_accrued
from calculators.compiled import kernel, routine
from calculators.yields import NO_MEASURES, Solution, compounded, simple, solve, solve_level

YIELDS = ("accrued", "yield_to_maturity", "modified_duration", "macaulay_duration", "convexity")


@routine
def _guess(coupon: float, price: float, periods: float) -> float:
    """ln(1 + y / f), from income plus the pull to par over an average price."""
    rate = (coupon * periods + 100 - price) / (periods * (0.6 * price + 40))
    return min(rate * (1 - rate / 2), 0.5) if -0.1 < rate < 1 else math.copysign(0.1, rate)


@routine
def _solve_uneven(bond: Any, later: Any, wait: float, first: float, dirty: float, guess: float, room: Any) -> Solution:
    """Where the day count makes the `later` periods differ in length, and so their coupons."""
    times, amounts = room
    times[0], amounts[0] = wait, first
    for flow in range(len(later)):
        wait += later[flow].years * bond.frequency
        times[flow + 1], amounts[flow + 1] = wait, bond.coupon * later[flow].years
    amounts[len(later)] += 100
    return solve(times, amounts, len(later) + 1, dirty, guess, 0.0, 1.0)


@kernel()
def measure_bullets(
    first: int, stop: int, cells: Any, terms: Any, periods: Any, longest: int, prices: Any, out: Any
) -> None:
    """Fill the YIELDS rows of `out`. `longest` is the most periods that any bond has."""
    room = np.empty(longest), np.empty(longest)
    for position in range(first, stop):
        which, _, settled, cell = unpacked(cells[position])
        bond, price = terms[which], prices[cell]
        row = period_at(bond, periods, settled)
        accrued, measures = 0.0, NO_MEASURES
        if row < bond.stop:
            period, frequency, count = periods[row], bond.frequency, bond.stop - 1 - row
            elapsed, ex = years_into(bond, period, settled), settled >= period.ex
            accrued = fixed_accrued(bond, period, settled, True) if ex else bond.coupon * max(elapsed, 0.0)
            years, due, dirty = period.years - elapsed, 0.0 if ex else bond.coupon * period.years, price + accrued
            if count == 0:
                measures = simple(100 + due, last_years(years, period.end - settled), dirty)
            elif dirty > 0:
                wait, coupon, final = years * frequency, bond.coupon / frequency, periods[bond.stop - 1].years
                x = _guess(coupon, price, wait + count)
                if bond.level:
                    last = 100 + bond.coupon * final
                    x, mean, variance = solve_level(wait, due, coupon, count - 1, final * frequency, last, dirty, x)
                else:
                    x, mean, variance = _solve_uneven(bond, periods[row + 1 : bond.stop], wait, due, dirty, x, room)
                measures = compounded(x, mean, variance, frequency)
        out[0, cell] = accrued
        out[1, cell], out[2, cell], out[3, cell], out[4, cell] = measures
