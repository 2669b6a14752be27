"""The series that are built on the price index and its dividend points. Row 0 of each matrix is the starting close."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from calculators.arrays import BoolArray, DateArray, FloatArray, chain, ratio

Start = Callable[[str, float], FloatArray]  # a stored column's values on the first day, or a default where it has none
RESET_MONTHS = {"quarterly": (3, 6, 9, 12), "annual": (12,), "cumulative": ()}


@dataclass(frozen=True)
class Franking:
    """Tax rates, as fractions."""

    company_tax: float = 0.3
    investors: Mapping[str, float] = field(default_factory=lambda: {"tax_exempt": 0.0, "superannuation": 0.15})


@dataclass(frozen=True)
class DividendPoints:
    resets: tuple[str, ...] = ("quarterly",)  # keys of RESET_MONTHS
    weekday: str = "Fri"  # the reset is after the close of the month's third
    stock_dividends: bool = False


def compounded(start: FloatArray, growth: FloatArray) -> FloatArray:
    return np.concatenate([start[np.newaxis], chain(start, growth)])


def reinvested(start: FloatArray, level: FloatArray, points: FloatArray) -> FloatArray:
    """Return the total return levels, TR(t) = TR(t-1) x (Level(t) + IndexDividend(t)) / Level(t-1), and never below
    zero.
    """
    return compounded(start, np.maximum(ratio(level[1:] + points[1:], level[:-1], 1.0), 0.0))


def accrued(start: FloatArray, points: FloatArray, restarts: BoolArray) -> FloatArray:
    """Return a running total of points, which begins again with the points of each day in `restarts`."""
    totals = points.copy()
    totals[0] = start
    edges = [0, *(np.flatnonzero(restarts[1:]) + 1).tolist()]
    for first, stop in zip(edges, [*edges[1:], len(totals)], strict=True):
        np.cumsum(totals[first:stop], axis=0, out=totals[first:stop])
    return totals


def _first_after(days: DateArray, dates: DateArray) -> BoolArray:
    """Which days are the first after one of some dates."""
    passed = np.searchsorted(dates, days)
    return np.concatenate([[False], passed[1:] > passed[:-1]])


def _month_starts(days: DateArray, months: tuple[int, ...]) -> DateArray:
    span = np.arange(days[0].astype("datetime64[M]"), days[-1].astype("datetime64[M]") + 1)
    return span[np.isin(span.astype(int) % 12 + 1, months)].astype("datetime64[D]")


def dividend_point_series(
    rules: DividendPoints, days: DateArray, points: FloatArray, start: Start
) -> dict[str, FloatArray]:
    """Return the sum of index dividends since the last reset."""
    series = {}
    for reset in rules.resets:
        dates = np.busday_offset(_month_starts(days, RESET_MONTHS[reset]), 2, roll="forward", weekmask=rules.weekday)
        name = f"dividend_points_{reset}"
        series[name] = accrued(start(name, 0.0), points, _first_after(days, dates))
    return series


def franked_series(
    rules: Franking, days: DateArray, level: FloatArray, points: Mapping[str, FloatArray], start: Start, base: float
) -> dict[str, FloatArray]:
    """Return, for each kind of investor, the daily series, the annual one, and the points that the annual one has
    accrued.

    Grossed-up dividend = dividend x (1 - franked) + dividend x franked / (1 - company tax), and
    net tax effect = grossed-up dividend x (1 - investor's tax) - dividend. Both are linear, so they hold in points.
    """
    grossed_up = points["paid"] - points["franked"] + points["franked"] / (1 - rules.company_tax)
    new_year = _first_after(days, _month_starts(days, (7,)) - 1)
    series = {}
    for investor, tax in rules.investors.items():
        effect = grossed_up * (1 - tax) - points["paid"]
        daily, annual, pool = (f"franked_{kind}_{investor}" for kind in ("daily", "annual", "accrued"))
        series[daily] = reinvested(start(daily, base), level, points["gross"] + effect)
        series[pool] = accrued(start(pool, 0.0), effect, new_year)
        released = np.roll(series[pool], 1, axis=0) * new_year[:, np.newaxis]
        series[annual] = reinvested(start(annual, base), level, points["gross"] + released)
    return series
