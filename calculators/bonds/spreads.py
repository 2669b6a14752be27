"""Option-adjusted spread and effective duration.

The spread s, continuously compounded, makes the value on the curve plus s equal the dirty price. Effective duration is
(P(-h) - P(+h)) / (2 h P) for a parallel move h of the curve at that spread.
"""

import math
from typing import Any

import numpy as np

from calculators.bonds.cashflows import AMOUNT, CALL_FOR, DATE, PUT_FOR, horizon, new_flows, project
from calculators.bonds.cells import unpacked
from calculators.bonds.columns import NEVER
from calculators.bonds.curve import Curve, curve_on, discount
from calculators.bonds.inflation import is_old_gilt
from calculators.bonds.lattice import build, roll_back
from calculators.bonds.market import any_known, stands
from calculators.bonds.principal import default_and_redemption
from calculators.compiled import kernel, routine
from calculators.yields import solve

SPREADS = ("oas", "effective_duration")
MOVE = 0.0025  # h
LATTICE_STEPS = 120  # at least, unless they would be shorter than a day
LONGEST_STEP = 61  # days


@routine
def _floats(known: Any) -> bool:
    bond, _, facts, link, day = known
    floats = math.isnan(bond.coupon)
    for row in range(link.coupons, link.coupons_stop):
        floats = floats or (stands(facts[row], day) and math.isnan(facts[row].value))
    return floats


@routine
def _pace(days: int, reversion: float) -> int:
    """Days between lattice dates. Strong mean reversion needs short steps for the branches to stay positive."""
    return max(int(min(days / LATTICE_STEPS, LONGEST_STEP, 365 * 0.03 / max(reversion, 1e-9))), 1)


@routine
def _on_curve(facts: Any, curve: Curve, settled: int, flows: Any, count: int) -> tuple[Any, Any, Any, Any]:
    """For each flow: years from settlement and from the flow before, its discount factor and its present value."""
    years, steps, discounts, present = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    before = settled
    for flow in range(count):
        date = int(flows[DATE, flow])
        years[flow], steps[flow], before = (date - settled) / 365, (date - before) / 365, date
        discounts[flow] = discount(facts, curve, date - settled)
        present[flow] = discounts[flow] * flows[AMOUNT, flow]
    return years, steps, discounts, present


@routine
def _value(weights: Any, steps: Any, flows: Any, spread: float) -> float:
    return roll_back(weights, steps, flows[AMOUNT], flows[CALL_FOR], flows[PUT_FOR], spread)


@routine
def _spread(weights: Any, steps: Any, flows: Any, dirty: float, spread: float, duration: float) -> float:
    """The secant method on the log price, kept within what is known to bracket the answer."""
    low, high, before, earlier_error = -math.inf, math.inf, math.nan, math.nan
    for _ in range(100):
        error = math.log(_value(weights, steps, flows, spread) / dirty)
        if abs(error) < 1e-10:
            return spread
        low, high = (low, spread) if error < 0 else (spread, high)
        if (earlier_error - error) / (spread - before) > 0:
            duration = (earlier_error - error) / (spread - before)
        before, earlier_error, spread = spread, error, spread + error / duration
        if not low < spread < high:
            spread = (low + high) / 2
    return math.nan


@routine
def _measure(known: Any, settled: int, dirty: float, curve: Curve, reversion: float, volatility: float) -> Any:
    bond, periods, facts, link, day = known
    _, end, price = default_and_redemption(bond, facts, link, day)
    if not settled < end < horizon(bond, periods, settled):
        end, price = horizon(bond, periods, settled), 100.0
    floats, options = _floats(known), any_known(facts, link.calls, link.calls_stop, day)
    pace = _pace(end - settled, reversion) if options else NEVER
    flows = new_flows(bond, link, (end - settled) // pace)
    count = project(known, settled, end, price, 0.0, curve, pace, flows)
    years, steps, discounts, present = _on_curve(facts, curve, settled, flows, count)
    spread, duration, _ = solve(years, present, count, dirty, 0.01, 0.0, 1.0)
    if math.isnan(spread) or not (floats or options):
        return spread, duration  # the limit of small h
    # Floating coupons move with the short rate, which leaves its volatility little to act on; they follow the forwards.
    weights = build(steps, discounts, reversion, 0.0 if floats else volatility)
    spread = _spread(weights, steps, flows, dirty, spread, duration)
    fall = 0.0
    for move in (-MOVE, MOVE):
        if floats:
            project(known, settled, end, price, 0.0, (curve[0], curve[1], move), pace, flows)
        fall -= _value(weights, steps, flows, spread + move) / move
    return spread, fall / (2 * dirty)


@kernel()
def measure_spreads(
    first: int, stop: int, cells: Any, book: Any, dirty: Any, reversion: float, volatility: float, out: Any
) -> None:
    """Fill the SPREADS rows of `out`, in basis points and years, where there is a curve and a price."""
    terms, periods, facts, links = book
    for position in range(first, stop):
        which, day, settled, cell = unpacked(cells[position])
        bond, link = terms[which], links[which]
        curve = curve_on(facts, link, day)
        if curve[0] < curve[1] and dirty[cell] > 0 and settled < periods[bond.stop - 1].end and not is_old_gilt(bond):
            known = (bond, periods, facts, link, day)
            spread, duration = _measure(known, settled, dirty[cell], curve, reversion, volatility)
            out[0, cell], out[1, cell] = 10_000 * spread, duration
