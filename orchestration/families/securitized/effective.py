"""The effective step: every month-end prices the members and opens a new base."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from calculators.arrays import Day, as_days, month_end
from calculators.errors import CalculationError
from calculators.securitized import composites
from calculators.securitized.holdings import capping_factors, open_holdings, with_capping
from calculators.securitized.totals import opening_totals
from indexstore.families.securitized.periods import Period, announced_members, membership_of
from indexstore.families.securitized.tables import BASES, HOLDINGS, REFERENCE
from orchestration.engine.context import StageContext
from orchestration.engine.plan import Due
from orchestration.engine.stages import Rows
from orchestration.families.securitized.work import FAMILIES, QUOTED, long_rows, with_terms


def effective(run: StageContext) -> Iterator[Rows]:
    """Yield each month's opening holdings and bases.

    Every month-end opens a new base. Members change only at those for which some were announced.
    """
    for due in run.due(*FAMILIES):
        days = np.union1d([due.definition.base_day], month_end(as_days(due.months)))
        for day in days[due.covers(days)]:
            yield _open(run, due, day)


def _open(run: StageContext, due: Due, day: Day) -> Rows:
    definition = due.definition
    previous = Period.holding(run.results, due.id, day) if day > definition.base_day else None
    announced = run.results.rows(REFERENCE, due.id, day - 40, day)
    announced = as_days(announced["date"][~announced["preview"] & (as_days(announced["rebalance_date"]) == day)])
    dates = previous.rebalance if previous and not len(announced) else (announced[-1], day)
    members = announced_members(run.results, due.id, *dates)
    holdings = _priced(run, definition, members, previous, day)
    if previous and not len(announced):
        holdings = with_capping(holdings, previous.holdings["capping_factor"].to_numpy())
    else:
        holdings = with_capping(holdings, _capping(definition, holdings, day))
    components = membership_of(due.id, members)
    base_value = opening_totals(components, holdings)["base_market_value"][0]
    mix = composites.mix(definition.composite_weights, components.ids, base_value)
    membership = composites.looked_through(mix, components)
    totals = opening_totals(membership, holdings) | {"announced": dates[0], "rebalance_date": dates[1]}
    return {
        HOLDINGS: holdings.assign(root_id=due.id),
        BASES: long_rows(due.id, np.array([day]), "index_id", membership.ids, totals),
    }


def _priced(run: StageContext, definition: Any, members: pa.Table, previous: Period | None, day: Day) -> pd.DataFrame:
    rows = members.select(["security_id", "distressed", "original_amount", "cap_group"]).to_pandas()
    rows["entrant"] = ~rows["security_id"].isin(previous.holdings["security_id"]) if previous else False
    prices = run.feeds.prices(day, day, rows["security_id"], QUOTED, definition.price_sources)
    return open_holdings(with_terms(run.feeds, rows, day), prices, run.feeds.frame("remittances"), day)


def _capping(definition: Any, holdings: pd.DataFrame, day: Day) -> np.ndarray:
    """The distressed index is never capped."""
    weighting, factors = definition.weighting, np.ones(len(holdings))
    own = holdings[~holdings["distressed"]]
    if weighting.cap:
        what = f"values of {weighting.cap_by}"
        try:
            factors[own.index] = capping_factors(own["base_value"].to_numpy(), weighting.cap, own["cap_group"], what)
        except CalculationError as error:
            raise CalculationError(f"{definition.id} on {day}: {error}") from None
    return factors
