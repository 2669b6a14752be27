"""Bonds' terms and ratings as they were known on a day."""

from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, Day, as_days
from calculators.asof import InForce
from calculators.texts import positions_in
from indexstore.families.bond.definition import BondDefinition
from indexstore.families.bond.tables import RATINGS
from indexstore.feeds.loaded import Feeds
from indexstore.ratings import on_scale


def terms_on(feeds: Feeds, ids: Any, day: Day) -> pd.DataFrame:
    """A row of `bonds` for each id, in order: the latest known by `day`, or failing that the first."""
    bonds = feeds.frame("bonds")
    if bonds["known_date"].notna().any():
        known = ~(as_days(bonds["known_date"]) > day) | ~bonds["security_id"].duplicated()
        bonds = bonds[known].drop_duplicates("security_id", keep="last")
    return bonds.iloc[positions_in(ids, bonds["security_id"])].reset_index(drop=True)


class AgencyRatings:
    """Each agency's ratings of members, with the issuer's standing in as the definition says."""

    def __init__(self, feeds: Feeds) -> None:
        self._own, self._issuers = (
            dict(list(on_scale(feeds.frame(name)).groupby(["agency", "scale"])))
            for name in ("ratings", "issuer_ratings")
        )

    def on(self, definition: BondDefinition, members: pd.DataFrame, days: DateArray, field: str) -> dict[str, Any]:
        """The `score` or the `rating` symbol, days by members, for each of RATINGS that any bond has."""
        stand_in = definition.eligibility.issuer_ratings
        found: dict[str, Any] = {}
        for name, kind in RATINGS.items():
            rated = np.zeros((len(days), len(members)), dtype=bool)
            use_issuer = stand_in != "never" and kind[0] != "local"
            layers = [(self._own, "security_id")] * (stand_in != "always" or not use_issuer)
            for rows, key in layers + [(self._issuers, "issuer")] * use_issuer:
                if kind in rows:
                    codes, ids = pd.factorize(members[key], use_na_sentinel=False)
                    grid = InForce(rows[kind], key, ids, days)
                    values = (grid.numbers if field == "score" else grid.texts)(field)[:, codes]
                    found[name] = np.where(rated, found.get(name, values), values)
                    rated |= np.isfinite(grid.numbers("score"))[:, codes]
        return found
