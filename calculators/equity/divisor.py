"""The price index and its divisor: Index Mathematics, "Capitalization Weighted Indices"."""

import numpy as np

from calculators.arrays import FloatArray, ratio

ROUNDING = 1e-14  # a relative change in market value below this, as after a split, leaves the divisor alone


def levels_and_divisors(
    value: FloatArray, opening: FloatArray, level: FloatArray, divisor: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return a row for each day and a column for each index, given the `level` and `divisor` of the first day.

    Level = MV / Divisor (1). When the adjusted close `opening` differs from the last close, the divisor becomes
    adjusted MV / level, which is Divisor x MV after / MV before (6). An index keeps its level while it is empty, and a
    level of zero stays there.
    """
    levels, divisors = np.empty(value.shape), np.empty(value.shape)
    levels[0], divisors[0] = level, divisor
    changed = np.abs(opening[1:] - value[:-1]) > ROUNDING * value[:-1]
    starts = np.union1d([1], np.flatnonzero(changed.any(axis=1)) + 1).tolist()
    for start, stop in zip(starts, [*starts[1:], len(value)], strict=True):
        last = levels[start - 1]
        new = np.where(changed[start - 1], ratio(opening[start], last, 0.0), divisors[start - 1])
        divisors[start:stop] = new
        levels[start:stop] = np.where(new > 0, ratio(value[start:stop], new, 0.0), last)
    return levels, divisors
