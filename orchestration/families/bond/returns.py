"""Daily returns of each index and child, and the measures of price quality that gate them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import ratio
from calculators.bonds.returns import index_returns
from calculators.coverage import coverage
from indexstore.families.bond.holdings import Holding, holdings
from indexstore.families.bond.tables import PRICE_ALERTS, QUALITY, RETURNS
from indexstore.threads import ahead
from orchestration.engine.context import StageContext
from orchestration.engine.plan import Due
from orchestration.engine.stages import Rows


def returns(run: StageContext) -> Iterator[Rows]:
    return ahead(lambda month: _month(run, month), run.months("bond"))


def _month(run: StageContext, month: str) -> Rows:
    found: dict[Any, list[pd.DataFrame]] = {RETURNS: [], QUALITY: [], PRICE_ALERTS: []}
    for due in run.due("bond", month=month):
        continuing: list[str] = []
        for held in holdings(run.results, due.id, *due.within(month), ["interest", "price_date"], ["previous"]):
            if due.within(month)[0] <= held.start:
                opening = held.by_index({"value": held.membership.total(held.positions.value[:1])}, slice(1))
                found[RETURNS].append(opening[~opening["index_id"].isin(continuing)])
            found[RETURNS].append(held.by_index(index_returns(held.positions, held.membership), slice(1, None)))
            continuing = held.membership.ids
            # A rebalancing date is judged on the members that it closes, but the base date has only new ones.
            judged = slice(0 if held.days[0] == due.within(month)[0] == due.definition.base_day else 1, None)
            found[QUALITY].append(_coverage(due, held).iloc[judged])
            found[PRICE_ALERTS].append(_alerts(run, due, held))
    return {table: pd.concat(frames) for table, frames in found.items() if frames}


def _business_days(held: Holding) -> Any:
    return held.calendar.drop_duplicates("date").sort_values("date")["business_day"].to_numpy()


def _coverage(due: Due, held: Holding) -> pd.DataFrame:
    positions, fresh = held.positions, held.values["price_date"] == held.days[:, np.newaxis]
    priced = coverage(
        positions.market_value,
        fresh,
        _business_days(held),
        held.members["security_id"],
        due.definition.checks.min_priced,
    )
    total = held.membership.total(positions.value)[:, :1]
    return pd.DataFrame(
        {
            "root_id": due.id,
            "date": held.days,
            **priced,
            "members": (held.values["factor"] > 0).sum(axis=1),
            "weight": np.where(total[:, 0] == 0, 1, np.nansum(ratio(positions.value, total), axis=1)),
        }
    )


def _alerts(run: StageContext, due: Due, held: Holding) -> pd.DataFrame:
    checks, price, priced_on = due.definition.checks, held.values["price"], held.values["price_date"][1:]
    move = np.abs(ratio(price[1:], price[:-1], 1.0) - 1)
    old = (priced_on < held.days[1:, np.newaxis]) & _business_days(held)[1:, np.newaxis]
    day, bond = np.nonzero((held.values["factor"][1:] > 0) & (old | (move > checks.max_move / 2)))
    return pd.DataFrame(
        {
            "root_id": due.id,
            "date": held.days[1:][day],
            "security_id": held.members["security_id"].to_numpy()[bond],
            "price": price[1:][day, bond],
            "age": run.feeds.calendar(due.definition.calendar).count(priced_on[day, bond], held.days[1:][day]),
            "stale_days": checks.stale_days,
            "move": move[day, bond],
            "max_move": checks.max_move,
        }
    )
