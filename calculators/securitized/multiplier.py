"""The multipliers that link one month to the next in place of reinvesting cash, and the levels that rest on them.

Everything here is per unit of base value. An index with nothing in it keeps the multipliers that it has.
"""

import numpy as np

from calculators.arrays import FloatArray, ratio
from calculators.securitized.totals import Matrices

GROWING = ("total_return", "price_return", "gross_price")
ADDING = ("coupon_income", "redemption_income", "total_interest")
CARRIED = (*GROWING, *ADDING, "accrued")


def first_multipliers(opening: Matrices) -> Matrices:
    """Return the multipliers of indices on their first day: 1, or 0 for the series that add up income."""
    accrued = ratio(opening["base_accrued_value"], opening["base_market_value"], 0.0)
    ones = {name: np.ones_like(accrued) for name in GROWING}
    return ones | {name: np.zeros_like(accrued) for name in ADDING} | {"accrued": accrued}


def month_to_date_growth(totals: Matrices) -> FloatArray:
    """Return the growth since t-s, (MV + CASH) / (BMV + CASH(t-s)).

    Unless cash earns interest, CASH is CV and none is brought forward.
    """
    return ratio(totals["market_value"] + totals["cash"], totals["base_market_value"] + totals["base_cash"], 1.0)


def reinvestment(totals: Matrices) -> FloatArray:
    """Return (MV + CASH) / MV: what reinvesting the cash pro rata would multiply each holding by; 1 if none is left."""
    return ratio(totals["market_value"] + totals["cash"], totals["market_value"], 1.0)


def advance(start: Matrices, totals: Matrices) -> Matrices:
    """Return the multipliers of t-s, grown to each day. Those of a month's last day open the next month.

    TR = TR(t-s) (MV + CV) / BMV                    IC = IC(t-s) + GI(t-s) CV(coupons) / BMV
    PI = PI(t-s) sum(P F(t-s) N) / the same at t-s  IR = IR(t-s) + GI(t-s) CV(redemptions) / BMV
    GI = GI(t-s) MV / BMV                           AI = GI(t-s) accrued / BMV
    TI = TI(t-s) + GI(t-s) (CV(coupons) + accrued - accrued(t-s)) / BMV
    """
    base = totals["base_market_value"]
    per_currency = ratio(start["gross_price"], base, 0.0)
    earned = totals["coupon_cash"] + totals["accrued_value"] - totals["base_accrued_value"]
    return {
        "total_return": start["total_return"] * month_to_date_growth(totals),
        "price_return": start["price_return"] * ratio(totals["clean_value"], totals["base_clean_value"], 1.0),
        "gross_price": start["gross_price"] * ratio(totals["market_value"], base, 1.0),
        "coupon_income": start["coupon_income"] + per_currency * totals["coupon_cash"],
        "redemption_income": start["redemption_income"] + per_currency * totals["redemption_cash"],
        "total_interest": start["total_interest"] + per_currency * earned,
        "accrued": np.where(base == 0, start["accrued"], per_currency * totals["accrued_value"]),
    }


def levels(multipliers: Matrices, base_value: float) -> Matrices:
    """Return every series, with IN = IC + IR."""
    result = {name: base_value * values for name, values in multipliers.items()}
    return result | {"income": result["coupon_income"] + result["redemption_income"]}


def returns(total_return: FloatArray, before: FloatArray, month_start: FloatArray) -> Matrices:
    """Return the daily and month-to-date returns, R(t-1, t) = TR(t) / TR(t-1) - 1 and R(t-s, t) = TR(t) / TR(t-s) - 1.

    `before` precedes the first day.
    """
    return {
        "daily_return": ratio(total_return, np.vstack([before, total_return[:-1]]), 1.0) - 1,
        "month_to_date_return": ratio(total_return, month_start, 1.0) - 1,
    }
