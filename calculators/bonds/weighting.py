"""Target weights and the weight factors that give them. Fixed Income Index Mathematics, (19)."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import FloatArray, ratio


def group_weights(values: FloatArray, groups: Any, targets: Mapping[str, float] | None = None) -> FloatArray:
    """Return weights that give each group its target, or an equal share, divided among its bonds by market value.

    Groups with no value get nothing, and the others' targets grow in proportion. Bonds with no group form one.
    """
    codes, names = pd.factorize(np.asarray(groups, dtype=object), use_na_sentinel=False)
    totals = np.bincount(codes, weights=values, minlength=len(names))
    shares = np.array([targets.get(name, 0.0) for name in names]) if targets else np.ones(len(names))
    shares = np.where(totals > 0, shares, 0.0)
    return ratio(shares, math.fsum(shares), 0.0)[codes] * ratio(values, totals[codes], 0.0)


def weight_factors(weights: FloatArray, values: FloatArray) -> FloatArray:
    """Return the additional weight factors, AWF = TW x sum(MV) / MV."""
    return ratio(weights * math.fsum(values), values, 1.0)
