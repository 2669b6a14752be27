"""How a CMBS or RMBS index follows bids within a day."""

import numpy as np

from calculators.arrays import ratio
from calculators.exposures import Exposures
from indexstore.families.securitized.periods import Period
from indexstore.families.securitized.tables import LEVELS, TOTALS, VALUATIONS
from orchestration.engine.plan import Due
from orchestration.engine.run import Run


def exposures(run: Run, due: Due) -> Exposures:
    """Return how the series follow bids within the due day.

    The total return is proportional to MV + CASH, and the gross price to MV.
    """
    day, days = due.through, np.array([due.through])
    period = Period.holding(run.results, due.id, day)
    levels = run.results.rows(LEVELS, due.id, day, day).set_index("index_id").reindex(period.membership.ids)
    value = period.matrices(TOTALS, days, ["market_value"])["market_value"][0]
    bases = {"total_return": value + period.cash(days)[0], "gross_price": value}
    opening = {name: levels[name].to_numpy() for name in bases}
    points = {name: ratio(opening[name], base, 0.0) for name, base in bases.items()}
    bonds = period.matrices(VALUATIONS, days, ["price", "par"])
    securities = list(period.holdings["security_id"])
    return Exposures(period.membership, securities, bonds["price"][0], bonds["par"][0] / 100, opening, points)
