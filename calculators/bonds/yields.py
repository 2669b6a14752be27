"""Yield, duration and convexity of any cash flows.

With f periods a year, x = ln(1 + y / f), and flows c(k) that are t(k) periods away, the price is the sum of
c(k) exp(-x t(k)). Its logarithm is convex in x: the slope is minus the mean of t, weighted by present value, and the
curvature is the variance. So Halley's method on the logarithm converges from any start, however distressed the price.
"""

import math
from typing import Any

from calculators.compiled import routine

STEPS = 200
TOLERANCE = 1e-12  # on the logarithm of the price
Measures = tuple[float, float, float, float]  # yield (percent), modified and Macaulay duration (years), convexity
NO_MEASURES = (math.nan, math.nan, math.nan, math.nan)


@routine
def _step(gap: float, mean: float, variance: float) -> float:
    """Halley's step for a log price that is `gap` too high, or Newton's while still far away."""
    bend = gap * variance / 2
    return gap * mean / (mean * mean - bend) if abs(bend) < mean * mean / 2 else gap / mean


@routine
def compounded(x: float, mean: float, variance: float, frequency: int) -> Measures:
    """Macaulay = E[t] / f; modified = Macaulay / (1 + y / f); convexity = E[t (t + 1)] / (f + y)^2."""
    rate = math.expm1(x)
    unit = 1 / (frequency * (1 + rate if x > -1 else math.exp(x)))
    return 100 * frequency * rate, mean * unit, mean / frequency, (variance + mean * (mean + 1)) * unit * unit


@routine
def simple(amount: float, years: float, dirty: float) -> Measures:
    """In the last coupon period, dirty = amount / (1 + y years)."""
    if not (dirty > 0 and amount > 0):
        return NO_MEASURES
    duration = years * dirty / amount
    return 100 * (amount - dirty) / (dirty * years), duration, years, 2 * duration * duration


@routine
def _annuity(x: float, count: int) -> tuple[float, float, float, float]:
    """For 1 paid at times 1 to n: the value, the mean and variance of the times, and the discount at n + 1."""
    n, rate, nx = float(count), math.expm1(x), count * x
    if abs(nx) < 0.05:  # the closed forms cancel here, so use their series
        n2, x2, fall = n * n, x * x, -math.expm1(-nx)
        second, fourth, sixth = n2 - 1, (n2 * n2 - 1) * x2, (n2 * n2 * n2 - 1) * x2 * x2
        mean = (n + 1) / 2 - x * (second / 12 - fourth / 720 + sixth / 30240)
        return fall / rate if x else n, mean, second / 12 - fourth / 240 + sixth / 6048, (1 - fall) / (1 + rate)
    far, per_rate = math.exp(-nx), 1 / rate
    tail = n / (1 - far)
    mean, variance = 1 + per_rate - tail * far, per_rate * (1 + per_rate) - tail * tail * far
    return (1 - far) * per_rate, mean, variance, far / (1 + rate)


@routine
def solve_level(
    wait: float, first: float, coupon: float, count: int, gap: float, last: float, dirty: float, x: float
) -> tuple[float, float, float]:
    """x, and the mean and variance of time, in closed form at any term. `x` is a first guess.

    The flows are `first` after `wait` periods, then `count` coupons a period apart, then `last` after a further `gap`.
    """
    end = count + gap
    for _ in range(STEPS):
        annuity, centre, spread, discount = _annuity(x, count)
        if gap != 1:
            discount = math.exp(-x * end)
        middle, final = coupon * annuity, last * discount
        per_value = 1 / (first + middle + final)
        mean = (middle * centre + final * end) * per_value
        variance = (middle * (spread + centre * centre) + final * end * end) * per_value - mean * mean
        error = -math.log(dirty * per_value) - x * wait
        x = max(x + _step(error, mean + wait, variance), -500 / (end + 1))
        if abs(error) < TOLERANCE:
            return x, mean + wait, variance
    return math.nan, math.nan, math.nan


@routine
def moments(times: Any, amounts: Any, count: int, x: float) -> tuple[float, float, float]:
    """The sums of present value, of present value x time, and of present value x time squared."""
    one_period, discount, before = math.exp(-x), 1.0, 0.0
    value = first = second = 0.0
    for flow in range(count):
        time = times[flow]
        z = -x * (time - before - 1)
        if abs(z) < 0.005:  # flows are nearly a period apart, and this series for exp(z) is exact to the last bit
            discount *= one_period * (1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z * (1 / 120))))))
        else:
            discount = math.exp(-x * time)
        present, before = amounts[flow] * discount, time
        value, first, second = value + present, first + present * time, second + present * time * time
    return value, first, second


@routine
def solve(
    times: Any, amounts: Any, count: int, dirty: float, x: float, forever: float, gap: float
) -> tuple[float, float, float]:
    """x, and the mean and variance of time, for `count` flows and then `forever` every `gap` periods without end."""
    end = times[count - 1]
    for _ in range(STEPS):
        value, first, second = moments(times, amounts, count, x)
        if forever > 0:
            per_rate = 1 / math.expm1(x * gap)
            tail, centre = forever * math.exp(-x * end) * per_rate, end + gap * (1 + per_rate)
            value, first = value + tail, first + tail * centre
            second += tail * (centre * centre + gap * gap * per_rate * (1 + per_rate))
        mean = first / value
        error, variance = math.log(value / dirty), second / value - mean * mean
        x = max(x + _step(error, mean, variance), x / 4 if forever > 0 else -500 / (end + 1))
        if abs(error) < TOLERANCE:
            return x, mean, variance
    return math.nan, math.nan, math.nan
