"""How much of an index has a fresh price."""

from typing import Any

import numpy as np

from calculators.arrays import BoolArray, FloatArray, ratio

NAMED = 5


def coverage(values: FloatArray, fresh: BoolArray, business: BoolArray, ids: Any, min_priced: float) -> dict[str, Any]:
    """For each day, the share of the value that is freshly priced and, if that is too little, the largest without."""
    values = np.abs(values)
    share = np.where(business, ratio((values * fresh).sum(axis=1), values.sum(axis=1)), np.nan)
    unpriced: list[str | None] = [None] * len(share)
    for day in np.flatnonzero(share < min_priced):
        missing = np.flatnonzero(~fresh[day] & (values[day] > 0))
        largest = np.asarray(ids)[missing[np.argsort(-values[day, missing], kind="stable")[:NAMED]]]
        unpriced[day] = ", ".join(largest) + (f" and {len(missing) - NAMED:,} more" if len(missing) > NAMED else "")
    return {"priced_share": share, "min_priced": np.full(len(share), min_priced), "unpriced": unpriced}
