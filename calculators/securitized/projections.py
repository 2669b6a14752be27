"""Yield, duration, average life and spreads from projected cash flows."""

from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, FloatArray, IntArray, as_days
from calculators.asof import InForce, known_from
from calculators.compiled import kernel
from calculators.securitized.accrual import days_30e
from calculators.securitized.remittances import Reported
from calculators.securitized.totals import Matrices
from calculators.yields import NEWTON, solve

MEASURES = ("wal", "yield_to_maturity", "duration", "convexity", "z_spread", "asset_swap_spread")
GUESS = 0.05  # the continuous rate from which the solver starts
HORIZON = 50 * 366  # days; a bond with a later flow gets no spread


def measures(
    ids: pd.Series, flows: pd.DataFrame, report: Reported, value: FloatArray, days: DateArray, discount: FloatArray
) -> Matrices:
    """Return each of MEASURES by day and tranche, from the projection in force; NaN where there is none.

    `value` is the dirty value per 100 of original face. `discount` has a row for each day, holding the curve's
    discount factors 0, 1, 2... days ahead; without columns, or in a row of NaN, there are no spreads. A flow counts
    until the report for its month applies. A projection older than that report is scaled down to the balance left.
    """
    version = ["security_id", "date", "known_date"]
    flows = flows.sort_values([*version, "payment_date"], na_position="first", kind="stable")
    starts = np.flatnonzero(~flows.duplicated(version).to_numpy())
    projection = InForce(flows.iloc[starts], "security_id", ids, days)
    paid = as_days(flows["payment_date"])
    result = np.full((len(MEASURES), *value.shape), np.nan)
    if len(flows):
        unpaid_from = (report.paid_on.astype("datetime64[M]") + 1).astype("datetime64[D]").view(np.int64)
        balance = np.where(projection.dates() < report.applied_on, 100 * report.factor, np.inf)
        amounts = [np.array(flows[name], dtype=float) for name in ("interest", "principal")]
        schedule = (paid.view(np.int64), days_30e(paid), *amounts)
        today = (days.view(np.int64), days_30e(days))
        bounds = np.append(starts, len(flows))
        _measure_all(projection.position, bounds, schedule, today, unpaid_from, balance, value, discount, result)
    return dict(zip(MEASURES, result, strict=True))


def discount_factors(points: pd.DataFrame, days: DateArray) -> FloatArray:
    """Return, for each day, the value of 1 paid 0, 1, 2... days ahead, on one curve's latest points; NaN before its
    first.

    Zero rates are continuous, linear between tenors and flat outside them.
    """
    years = np.arange(HORIZON if len(points) else 0) / 365
    factors = np.full((len(days), len(years)), np.nan)
    dated, applies = as_days(points["date"]), known_from(points)
    for row, day in enumerate(days):
        if (known := applies <= day).any():
            curve = points[known & (dated == dated[known].max())].groupby("tenor")["rate"].last()
            factors[row] = np.exp(-np.interp(years, curve.index, curve) / 100 * years)
    return factors


@kernel()
def _measure_all(
    projection: IntArray,
    bounds: IntArray,
    schedule: Any,
    today: Any,
    unpaid_from: IntArray,
    balance: FloatArray,
    value: FloatArray,
    discount: FloatArray,
    out: FloatArray,
) -> None:
    paid, paid_30e, interest, principal = schedule
    day, day_30e = today
    for i in range(projection.shape[1]):
        for t in range(projection.shape[0]):
            if projection[t, i] < 0:
                continue
            first, end = bounds[projection[t, i]], bounds[projection[t, i] + 1]
            while first < end and paid[first] < unpaid_from[t, i]:
                first += 1
            repaid = principal[first:end].sum()
            if repaid <= 0 or balance[t, i] == 0:
                continue
            scale = min(1.0, balance[t, i] / repaid)
            cash = (interest[first:end] + principal[first:end]) * scale
            years = np.maximum(paid_30e[first:end] - day_30e[t], 0) / 360
            out[0, t, i] = (principal[first:end] * years).sum() / repaid
            out[1, t, i], out[2, t, i], out[3, t, i] = _yield_measures(cash, years, value[t, i])
            ahead = np.maximum(paid[first:end] - day[t], 0)
            if ahead[-1] < discount.shape[1] and not np.isnan(discount[t, 0]):
                factors = discount[t][ahead]
                out[4, t, i], out[5, t, i] = _spreads(cash, principal[first:end] * scale, ahead, factors, value[t, i])


@kernel()
def _yield_measures(cash: FloatArray, years: FloatArray, value: float) -> tuple[float, float, float]:
    """The annual yield Y in percent with (P + A) F = sum(CF (1 + Y) ** -t), Macaulay duration and convexity."""
    rate, duration, second = solve(years, cash, len(cash), value, GUESS, 0.0, 1.0, NEWTON)
    return 100 * np.expm1(rate), duration, (second + duration) * np.exp(-2 * rate)


@kernel()
def _spreads(
    cash: FloatArray, principal: FloatArray, ahead: IntArray, discount: FloatArray, value: float
) -> tuple[float, float]:
    """In basis points, the continuous spread z with sum(CF DF exp(-z t)) = value, and the par asset swap spread.

    ASW = (sum(CF DF) - value) / sum(balance x actual days / 360 x DF), on a notional that amortises with the bond.
    """
    present = cash * discount
    balance, annuity, previous = principal.sum(), 0.0, 0
    for j in range(len(cash)):
        annuity += balance * (ahead[j] - previous) / 360 * discount[j]
        balance, previous = balance - principal[j], ahead[j]
    swap = (present.sum() - value) / annuity if annuity > 0 else np.nan
    return 1e4 * solve(ahead / 365, present, len(cash), value, GUESS, 0.0, 1.0, NEWTON)[0], 1e4 * swap
