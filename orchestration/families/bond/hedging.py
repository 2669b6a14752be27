"""Hedged returns."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculators.arrays import ratio
from calculators.bonds.hedging import hedge_adjusted_yield
from indexstore.families.bond import hedges
from indexstore.families.bond.holdings import holdings
from indexstore.families.bond.tables import HEDGING
from indexstore.threads import ahead
from orchestration.engine.context import StageContext
from orchestration.engine.stages import Rows


def hedging(run: StageContext) -> Iterator[Rows]:
    return ahead(lambda month: _month(run, month), run.months("bond"))


def _month(run: StageContext, month: str) -> Rows:
    frames = []
    for due in (due for due in run.due("bond", month=month) if due.definition.hedged):
        first, last = due.within(month)
        for held in holdings(run.results, due.id, first, last, hedges.COLUMNS, hedges.LEAD):
            if held.calendar["forward"].isna().any():
                continue  # hedging was turned on within this period, and starts at the next T
            found = hedges.hedges(held, due.definition.max_yield)
            growth = hedges.month_to_date(held, found)
            yields = sum(h.share * hedge_adjusted_yield(h.index_yield, h.rates) for h in found.values())
            matrices = {
                "hedged_month_to_date": growth,
                "hedged_return": ratio(growth, np.concatenate([growth[:1], growth[:-1]]), 1.0) - 1,  # (14)
                "hedge_adjusted_yield": 100 * yields + np.zeros_like(growth),
            }
            rows = held.by_index(matrices)
            frames.append(rows[rows["date"] >= first])
    if frames:  # on a rebalancing date, the row that closes a period comes before the one that opens the next
        return {HEDGING: pd.concat(frames).drop_duplicates(["index_id", "date"])}
    return {}
