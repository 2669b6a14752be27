"""Bond analytics, and their averages for indices of bonds and of indices."""

import numpy as np

from calculators.arrays import BoolArray, FloatArray, ratio
from calculators.children import Membership
from calculators.securitized.totals import Matrices

BY_NOMINAL = ("coupon", "wal", "delinquency_rate", "credit_enhancement")
BY_MARKET_VALUE = ("duration", "modified_duration", "convexity", "rating_score")
BY_DURATION = ("yield_to_maturity", "semiannual_yield", "asset_swap_spread", "z_spread", "oas")
AVERAGES = (*BY_NOMINAL, *BY_MARKET_VALUE, *BY_DURATION)
FROM_YIELD = ("duration", "modified_duration", "convexity", *BY_DURATION)


def bond_measures(preferred: Matrices, other: Matrices, factor: FloatArray) -> Matrices:
    """Return each measure from the preferred source where that has one, with the forms that follow from the annual
    yield Y.

    Semi-annual yield is 2 ((1 + Y) ** (1 / 2) - 1) and true yield 12 ((1 + Y) ** (1 / 12) - 1). Modified duration is
    D / (1 + Y). The yield of a tranche with a factor of zero is zero.
    """
    nothing = np.full(factor.shape, np.nan)
    names = dict.fromkeys([*preferred, *other])
    result = {name: _either(preferred.get(name, nothing), other.get(name, nothing)) for name in names}
    result["yield_to_maturity"] = np.where(factor == 0, 0.0, result["yield_to_maturity"])
    growth = 1 + result["yield_to_maturity"] / 100
    modified = result.get("modified_duration", nothing)
    return result | {
        "semiannual_yield": 200 * (growth**0.5 - 1),
        "true_yield": 1200 * (growth ** (1 / 12) - 1),
        "modified_duration": _either(modified, ratio(result["duration"], growth)),
        "duration": _either(result["duration"], modified * growth),
    }


def _either(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.where(np.isnan(first), second, first)


def distressed_so_far(before: BoolArray, price: FloatArray, limit: float) -> BoolArray:
    """Return whether each bond's bid has been under the limit at any close of the month."""
    return before | np.logical_or.accumulate(price < limit, axis=0)


def averages(membership: Membership, values: Matrices, par: FloatArray, market_value: FloatArray) -> Matrices:
    """Return each analytic under its weighting, over the members that have it. Members may be bonds or indices.

    W(N) is in proportion to current par, W(MV) to market value, and W(D) to duration times market value.
    """
    weights = {
        ("price", *BY_NOMINAL): par,
        BY_MARKET_VALUE: market_value,
        BY_DURATION: np.nan_to_num(values["duration"]) * market_value,
    }
    none = np.full((len(par), len(membership.ids)), np.nan)
    return {
        name: membership.average(values[name], weight) if np.isfinite(values[name]).any() else none
        for names, weight in weights.items()
        for name in names
    }


def bond_averages(membership: Membership, values: Matrices, counts: BoolArray, max_yield: float) -> Matrices:
    """Return the averages of indices of bonds. Only price takes in the bonds that do not count.

    A bond whose yield is beyond `max_yield` percent stays out of the averages that depend on its yield.
    """
    sane = counts & ~(np.abs(values["yield_to_maturity"]) > max_yield)
    kept = {name: np.where(sane if name in FROM_YIELD else counts, values[name], np.nan) for name in AVERAGES}
    return averages(membership, kept | {"price": values["price"]}, values["par"], values["market_value"])


def counted(membership: Membership, par: FloatArray) -> FloatArray:
    """Return how many bonds with a balance each index holds, in whatever amounts."""
    return Membership(membership.ids, membership.matrix.sign()).total(np.sign(par))


def portfolio_duration(duration: FloatArray, market_value: FloatArray, cash: FloatArray) -> FloatArray:
    """Return the portfolio duration, DPU = sum(D W(MVC)): the weights take in the index's cash, which has no
    duration.
    """
    return duration * ratio(market_value, market_value + cash)
