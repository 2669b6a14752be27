"""Each member's daily return, for overlays that measure an index's current allocations."""

import numpy as np
import pandas as pd

from calculators.arrays import Day, as_days, ratio
from indexstore.errors import InputError
from indexstore.families.bond.holdings import holdings
from indexstore.results import Results

GAINS = {
    "total_return": ("price", "currency", "interest"),
    "price_return": ("price", "currency"),
    "interest_return": ("interest",),
}


def returns(results: Results, index_id: str, series: str, first: Day, last: Day) -> pd.DataFrame:
    """Return a bond's gain in the index currency, on its previous value with its cash."""
    if series not in GAINS:
        raise InputError(f"{index_id} has its bonds' returns for {', '.join(GAINS)}, but not for {series}")
    frames = [pd.DataFrame({"date": as_days([]), "security_id": pd.Series(dtype="str"), "return": np.empty(0)})]
    for held in holdings(results, results.root(index_id), first, last, ["interest"], ["previous"]):
        gains, ids = held.positions.gains(), held.members["security_id"].to_numpy()
        earned = ratio(sum(gains[name] for name in GAINS[series]), held.positions.value[:-1])
        keys = {"date": np.repeat(held.days[1:], len(ids)), "security_id": np.tile(ids, len(earned))}
        frames.append(pd.DataFrame(keys | {"return": earned.reshape(-1)}))
    return pd.concat(frames, ignore_index=True)
