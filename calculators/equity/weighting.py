"""The weighting schemes, and the holdings that give their weights."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calculators.arrays import FloatArray, IntArray
from calculators.equity.capping import Limits, group_codes, limited_weights, numbers
from calculators.errors import CalculationError

Z = 1e9  # the value, in index currency, to which the index shares of a fixed-weight index are scaled


@dataclass(frozen=True)
class Weighting:
    """`scheme` is market_cap, price, equal, target or rank. The last two read the stocks' column of that name."""

    scheme: str = "market_cap"
    ranks: tuple[float, ...] = ()  # the weights of the first, second...
    per_company: bool = False  # equal weights go to companies, whose classes share them by value
    factor: str | None = None  # a column whose numbers multiply the scheme's weights
    limits: Limits = field(default_factory=Limits)
    daily_buffer: float | None = None  # capped again at any open at which a limit is passed by more than this
    float_adjusted: bool = True
    foreign_limits: bool = True

    @property
    def by_market_cap(self) -> bool:
        return self.scheme == "market_cap"

    @property
    def fixed(self) -> bool:
        """Return whether share changes, splits and rights leave a stock's weight as it was."""
        return self.scheme not in ("market_cap", "price")

    @property
    def plain(self) -> bool:
        """Return whether every stock's AWF is one."""
        return not (self.fixed or self.limits or self.factor)


@dataclass(frozen=True)
class Priced:
    weights: FloatArray
    uncapped: FloatArray
    units: FloatArray
    value: float


def weigh(rules: Weighting, stocks: pd.DataFrame, price: FloatArray, value: FloatArray) -> FloatArray:
    """Return weights that sum to one. `price` is one share and `value` the float, both in index currency."""
    sizes = _sizes(rules, stocks, price, value)
    if rules.factor:
        sizes = sizes * numbers(stocks, rules.factor)
    for n in np.flatnonzero(~(sizes >= 0))[:1]:
        lacking = f"{rules.factor} of zero or more" if rules.factor else "price, share count or exchange rate"
        raise CalculationError(f"{stocks['security_id'].iloc[n]} has no {lacking} to weight it by")
    if not sizes.any():
        raise CalculationError("no stock has any weight")
    weights = sizes / math.fsum(sizes.tolist())
    if rules.limits:
        some = weights > 0
        weights[some] = limited_weights(weights[some], stocks[some], rules.limits)
    return weights


def _sizes(rules: Weighting, stocks: pd.DataFrame, price: FloatArray, value: FloatArray) -> FloatArray:
    if rules.scheme == "target":
        return np.nan_to_num(stocks["target"].to_numpy(dtype=float, na_value=np.nan))
    if rules.scheme == "rank":
        order = np.unique(stocks["rank"].to_numpy(), return_inverse=True)[1]
        return np.append(rules.ranks, np.zeros(len(order)))[order] * _class_shares(order, value)
    if rules.scheme == "equal":
        return _class_shares(group_codes(stocks, "company"), value) if rules.per_company else np.ones(len(price))
    return value if rules.by_market_cap else price


def _class_shares(company: IntArray, value: FloatArray) -> FloatArray:
    """Each stock's part of its company, by float-adjusted value."""
    alone = np.bincount(company)[company] == 1
    totals = np.bincount(company, weights=value)[company]
    return np.divide(value, totals, out=np.ones(len(value)), where=~alone)


def units_for(rules: Weighting, weights: FloatArray, price: FloatArray, value: FloatArray) -> tuple[FloatArray, float]:
    """Return the units that give these weights, and what they are worth together.

    A market-cap index counts units of a stock's float, so they are its AWF = CW / W. The others count index shares:
    W x Z / (P x FX), which is (2) of "Non-Market Capitalization Weighted Indices" times shares and IWF.
    """
    each = value if rules.by_market_cap else price
    total = Z if rules.fixed else math.fsum(each)
    if rules.plain:
        return np.ones(len(weights)), total
    return np.divide(weights * total, each, out=np.zeros(len(weights)), where=weights > 0), total


def priced(rules: Weighting, stocks: pd.DataFrame, price: FloatArray, value: FloatArray) -> Priced:
    """Return the weights of `weigh` with the units of `units_for`."""
    weights = weigh(rules, stocks, price, value)
    uncapped = weigh(replace(rules, limits=Limits()), stocks, price, value) if rules.limits else weights
    return Priced(weights, uncapped, *units_for(rules, weights, price, value))
