"""Capping weights."""

import math
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import FloatArray, ratio
from calculators.errors import CalculationError


def capped_weights(values: FloatArray, cap: float, groups: Any = None, what: str = "securities") -> FloatArray:
    """Return weights in proportion to `values`, with no group above `cap`.

    A capped group's excess goes to the uncapped ones in proportion, until none is over. Within a group, weights keep
    their proportions. A security with no group is a group of its own.
    """
    codes = np.arange(len(values)) if groups is None else pd.factorize(np.asarray(groups, dtype=object))[0]
    codes = np.where(codes < 0, codes.max(initial=0) + 1 + np.arange(len(values)), codes)
    totals = np.bincount(codes, weights=values)
    count = int((totals > 0).sum())
    if count * cap < 1 - 1e-12:
        raise CalculationError(
            f"a cap of {cap * 100:g}% cannot be met by {count} {what}: it needs at least {math.ceil(1 / cap - 1e-9)}"
        )
    capped = np.zeros(len(totals), dtype=bool)
    while True:
        share = ratio(totals * (1 - cap * capped.sum()), math.fsum(totals[~capped]), 0.0)
        over = ~capped & (share > cap)
        if not over.any():
            return np.where(capped, cap, share)[codes] * ratio(values, totals[codes], 0.0)
        capped |= over
