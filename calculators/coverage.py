"""How much of an index has a fresh price."""

from collections.abc import Callable
from typing import Any

import numpy as np

from calculators.arrays import BoolArray, FloatArray, ratio
from calculators.texts import some_of

NAMED = 5


def coverage(
    values: FloatArray,
    fresh: BoolArray,
    business: BoolArray,
    ids: Any,
    min_priced: float,
    *,
    total: Callable[[FloatArray], FloatArray] = lambda values: values.sum(axis=1),
    from_unpriced: bool = False,
    count_the_rest: bool = True,
) -> dict[str, Any]:
    """Return the COVERAGE columns: each day's share of the value that is freshly priced, and the largest without.

    The last three arguments change no more than the last bit of a share, and the wording. They keep each family's
    stored rows as they are: `total` adds up a day's values, `from_unpriced` takes the share as 1 less the unpriced
    one, and `count_the_rest` says how many securities go unnamed.
    """
    values = np.abs(values)
    share = ratio(total(values * (fresh != from_unpriced)), total(values))
    share = np.where(business, 1 - share if from_unpriced else share, np.nan)
    unpriced: list[str | None] = [None] * len(share)
    for day in np.flatnonzero(share < min_priced):
        missing = np.flatnonzero(~fresh[day] & (values[day] > 0))
        largest = np.asarray(ids)[missing[np.argsort(-values[day, missing], kind="stable")]]
        unpriced[day] = some_of(largest if count_the_rest else largest[:NAMED], NAMED)
    return {"priced_share": share, "min_priced": np.full(len(share), min_priced), "unpriced": unpriced}
