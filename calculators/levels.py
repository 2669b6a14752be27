"""Levels from returns, for many series at once."""

from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import BoolArray, FloatArray
from calculators.compiled import kernel


def chain_series(ids: Any, values: FloatArray, known: BoolArray, opens: BoolArray, base_value: float) -> FloatArray:
    """Return the levels, Level(t) = Level(t-1) x (1 + return), for rows that are in date order within each id.

    A `known` row's value is a level to resume from; any other's is a return. A row that `opens` a series, or is the
    first to have a value, stands at the base value. A row with no value has no level.
    """
    codes, names = pd.factorize(ids)
    return _chain(codes, len(names), np.ascontiguousarray(values), known, opens, float(base_value))


@kernel()
def _chain(codes: Any, count: int, values: FloatArray, known: BoolArray, opens: BoolArray, base: float) -> FloatArray:
    last, levels = np.full(count, np.nan), np.empty(len(values))
    for row, series in enumerate(codes):
        if known[row] or np.isnan(values[row]):
            last[series] = values[row]
        elif opens[row] or np.isnan(last[series]):
            last[series] = base
        else:
            last[series] *= 1 + values[row]
        levels[row] = last[series]
    return levels
