"""Each agency's ratings of an index's bonds, day by day."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calculators.arrays import BoolArray, DateArray
from calculators.asof import InForce
from indexstore.families.bond.definition import BondDefinition
from indexstore.families.bond.tables import RATINGS
from indexstore.feeds.loaded import Feeds
from indexstore.feeds.ratings import on_scale
from indexstore.feeds.sql_rules import issuer_stands_in


class AgencyRatings:
    """Each agency's ratings of members, with the issuer's standing in as the definition says."""

    def __init__(self, feeds: Feeds) -> None:
        self._own, self._issuers = (
            dict(list(on_scale(feeds.frame(name)).groupby(["agency", "scale"])))
            for name in ("ratings", "issuer_ratings")
        )

    def on(self, definition: BondDefinition, members: pd.DataFrame, days: DateArray, field: str) -> dict[str, Any]:
        """Return the `score` or the `rating` symbol, days by members, for each of RATINGS that any bond has."""
        found: dict[str, Any] = {}
        for name, kind in RATINGS.items():
            # The local agency's rating is always the bond's own, as `local_rating` judges it.
            policy = "never" if kind[0] == "local" else definition.eligibility.issuer_ratings
            if_unrated, if_rated = (False, False) if policy == "never" else issuer_stands_in(policy)
            own = None if if_rated else _laid_out(self._own.get(kind), members, "security_id", days, field)
            issuers = _laid_out(self._issuers.get(kind), members, "issuer", days, field) if if_unrated else None
            if own and issuers:
                found[name] = np.where(own.rated, own.values, issuers.values)
            elif only := own or issuers:
                found[name] = only.values
        return found


class _Ratings(NamedTuple):
    values: Any
    rated: BoolArray


def _laid_out(
    rows: pd.DataFrame | None, members: pd.DataFrame, key: str, days: DateArray, field: str
) -> _Ratings | None:
    if rows is None:
        return None
    codes, ids = pd.factorize(members[key], use_na_sentinel=False)
    grid = InForce(rows, key, ids, days)
    scores = grid.numbers("score")[:, codes]
    return _Ratings(scores if field == "score" else grid.texts(field)[:, codes], np.isfinite(scores))
