"""Sums over the members of an index and each of its children."""

import numpy as np
import pandas as pd

from calculators.arrays import FloatArray
from calculators.children import Membership

Matrices = dict[str, FloatArray]  # days by indices, or days by securities

DAILY = ("market_value", "accrued_value", "coupon_cash", "redemption_cash")


def nominal(holdings: pd.DataFrame) -> FloatArray:
    """Return F N Fcap at t-s, which weights the price index for the whole period."""
    return (holdings["base_factor"] * holdings["original_amount"] * holdings["capping_factor"]).to_numpy(dtype=float)


def opening_totals(membership: Membership, holdings: pd.DataFrame) -> Matrices:
    """Return one row: NV, BMV, and the clean value and accrued interest at t-s."""
    par = nominal(holdings)
    parts = {
        "nominal_value": par,
        "base_market_value": holdings["base_value"].to_numpy(dtype=float),
        "base_clean_value": holdings["base_price"].to_numpy(dtype=float) * par / 100,
        "base_accrued_value": holdings["base_accrued_value"].to_numpy(dtype=float),
    }
    return {name: membership.total(values[np.newaxis]) for name, values in parts.items()}


def daily_totals(membership: Membership, holdings: pd.DataFrame, values: Matrices) -> Matrices:
    """Return MV, CV and the price index's numerator on each day."""
    totals = {name: membership.total(values[name]) for name in DAILY}
    return totals | {"clean_value": membership.total(values["price"] * nominal(holdings) / 100)}
