"""Ranking stocks, and taking the top N with buffers."""

from typing import Any

import numpy as np

from calculators.arrays import BoolArray, FloatArray, IntArray


def ranks(measure: FloatArray, company: IntArray | None = None, ascending: bool = False) -> IntArray:
    """Return ranks from 1; of two equal stocks the earlier comes first.

    With `company`, its classes share their sum's rank.
    """
    codes: Any = np.arange(len(measure)) if company is None else company
    totals = np.bincount(codes, weights=measure)
    return (np.argsort(np.argsort(totals if ascending else -totals, kind="stable")) + 1)[codes]


def select(
    rank: IntArray, current: BoolArray, top: int, enter: int | None = None, keep: int | None = None
) -> BoolArray:
    """Return the `top` ranks, with buffers.

    All ranked within `enter` are taken; then current members within `keep`, best first; then the best of the rest.
    """
    distinct, position = np.unique(rank, return_inverse=True)
    held = np.bincount(position, weights=current, minlength=len(distinct)) > 0
    tier = np.select([distinct <= (top if enter is None else enter), held & (distinct <= (keep or top))], [0, 1], 2)
    return np.isin(rank, distinct[np.lexsort([distinct, tier])[:top]])
