"""Index averages, as the glossary of Fixed Income Policies & Practices defines them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calculators.arrays import FloatArray
from calculators.bonds.returns import Positions
from calculators.children import Membership

BY_PAR = ("coupon", "price", "spread")


def index_statistics(
    positions: Positions, membership: Membership, measures: Mapping[str, FloatArray], max_yield: float
) -> dict[str, FloatArray]:
    """Return each statistic as days by indices.

    Each average is over the bonds that have the measure, and leaves cash out.
    """
    result = {
        "constituents": membership.total((positions.per_100["factor"] > 0).astype(float)),
        "market_value": membership.total(positions.market_value),
        "par": membership.total(positions.par),
        "cash": membership.total(positions.local_cash * positions.fx),
    }
    for name, values in measures.items():
        if np.isnan(values).all():
            result[name] = np.full_like(result["par"], np.nan)
        else:
            usable = usable_yields(values, max_yield) if "yield" in name else values
            result[name] = membership.average(usable, positions.par if name in BY_PAR else positions.market_value)
    return result


def usable_yields(yields: FloatArray, max_yield: float) -> FloatArray:
    """Return the yields, with NaN in place of those beyond the limit.

    A distressed bond near maturity can yield thousands of percent, which would swamp any average.
    """
    return np.where(np.abs(yields) <= max_yield, yields, np.nan)


def tax_equivalent_yield(tax_free_yield: FloatArray, tax_rate: float) -> FloatArray:
    return tax_free_yield / (1 - tax_rate)


def nearest_rating(scores: FloatArray, symbols: Mapping[int, str]) -> Any:
    """Return the symbol of each average score. A half rounds up, to the better rating."""
    lowest = min(symbols)
    names = np.array([*(symbols.get(score) for score in range(lowest, max(symbols) + 1)), None], dtype=object)
    return names[np.where(np.isnan(scores), -1, np.floor(scores + 0.5 + 1e-9) - lowest).astype(np.int64)]
