"""A zero curve: the rows of facts from `first` up to `stop`, each a tenor and a continuously compounded rate."""

import math
from typing import Any

from calculators.bonds.market import in_force
from calculators.compiled import routine

Curve = tuple[int, int, float]  # first, stop, and a parallel shift as a fraction
NO_CURVE = (0, 0, 0.0)


@routine
def curve_on(facts: Any, link: Any, day: int) -> Curve:
    row = in_force(facts, link.curves, link.curves_stop, day, day)
    return NO_CURVE if row < 0 else (int(facts[row].value), int(facts[row].detail), 0.0)


@routine
def discount(facts: Any, curve: Curve, days: int) -> float:
    """Return the value of 1 paid `days` after settlement.

    Zero rates are linear between tenors, and flat outside them.
    """
    first, stop, shift = curve
    years, low, high = days / 365, first, stop - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if facts[middle].detail <= years else (low, middle)
    rate = facts[low].value
    if high > low:
        share = (years - facts[low].detail) / (facts[high].detail - facts[low].detail)
        rate += min(max(share, 0.0), 1.0) * (facts[high].value - rate)
    return math.exp(-(rate / 100 + shift) * years)
