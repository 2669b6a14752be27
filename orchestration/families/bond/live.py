"""How a bond index follows clean prices within a day."""

import numpy as np

from calculators.arrays import ratio
from calculators.exposures import Exposures
from indexstore.families.bond.holdings import holdings
from indexstore.families.bond.tables import HEDGING, LEVELS, RETURNS, SERIES
from orchestration.engine.plan import Due
from orchestration.engine.run import Run


def exposures(run: Run, due: Due) -> Exposures:
    """Return how an index's series follow clean prices within the due day."""
    day = due.through
    held = next(holdings(run.results, due.id, day, day, lead=["opening"]))  # on T, the period that closes
    positions = held.positions
    levels, returns, hedging = (
        run.results.rows(table, due.id, day, day).set_index("index_id").reindex(held.membership.ids)
        for table in (LEVELS, RETURNS, HEDGING)
    )
    # By (1), (2) and (4), a gain counts against the previous close's value; by (13), against that at T.
    points = {
        name: ratio(levels[name], (1 + returns[name]) * returns["previous_value"], 0.0)
        for name in ("total_return", "price_return")
    }
    at_start = held.membership.total(positions.value[:1])[0]
    points["interest_return"] = np.zeros(len(levels))
    points["hedged_total_return"] = ratio(
        levels["hedged_total_return"], hedging["hedged_month_to_date"] * at_start, 0.0
    )
    per_point = positions.units * held.values["factor"][-1] * held.values["index_ratio"][-1] * positions.fx[-1]
    opening = {name: levels[name].to_numpy() for name in SERIES if name in points and levels[name].notna().any()}
    securities = list(held.members["security_id"])
    return Exposures(held.membership, securities, held.values["price"][-1], per_point, opening, points)
