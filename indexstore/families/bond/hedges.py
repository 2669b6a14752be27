"""A holding's currency hedges."""

from dataclasses import dataclass

import numpy as np

from calculators.arrays import FloatArray, as_day, ratio
from calculators.bonds import hedging
from calculators.bonds.statistics import usable_yields
from indexstore.families.bond.holdings import Holding

COLUMNS, LEAD = ["yield_to_maturity"], ["opening", "previous"]  # what to ask `holdings` for


@dataclass(frozen=True)
class Hedge:
    """One currency's bonds. Vectors are by index, and matrices are days by indices; the first day is T."""

    share: FloatArray  # of each index's value at T
    index_yield: FloatArray  # a fraction, at T
    rates: hedging.Forwards
    local_growth: FloatArray

    @property
    def growth(self) -> FloatArray:
        return hedging.hedged_growth(self.local_growth, self.index_yield, self.rates)


def hedges(held: Holding, max_yield: float) -> dict[str, Hedge]:
    """Return the hedge of each currency that is held."""
    positions, total = held.positions, held.membership.total
    day = hedging.days_elapsed(held.days, as_day(held.calendar["next_rebalance_date"].iloc[0]))
    spot, forward = held.rates("spot"), held.rates("forward")
    yields = usable_yields(held.values["yield_to_maturity"][:1], max_yield)
    found = {}
    for currency in sorted(held.members["currency"].unique()):
        own = (held.members["currency"] == currency).to_numpy()
        local = total(positions.local_value * own)
        found[currency] = Hedge(
            ratio(total(positions.value[:1] * own), total(positions.value[:1]), 0.0)[0],
            np.nan_to_num(held.membership.average(yields, positions.market_value[:1] * own)[0]) / 100,
            hedging.Forwards(spot[currency].to_numpy(), forward[currency].to_numpy(), day),
            ratio(local, local[0], 1.0),
        )
    return found


def month_to_date(held: Holding, found: dict[str, Hedge]) -> FloatArray:
    """Return growth since T, with each currency weighted by its value at T."""
    growth = np.ones((len(held.days), len(held.membership.ids)))
    for hedge in found.values():
        growth += hedge.share * (hedge.growth - 1)
    return growth
