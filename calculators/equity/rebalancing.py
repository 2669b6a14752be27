"""A rebalance on its way into an index, in one day or in several: Index Mathematics, "Multi-Day Rebalancing"."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculators.arrays import BoolArray, DateArray, Day, FloatArray, IntArray, ratio
from calculators.calendar import Calendar
from calculators.equity.market import Market
from calculators.equity.weighting import Weighting


@dataclass(frozen=True)
class PricedRebalance:
    """New holdings, set at the prices of one day."""

    date: Day  # T
    priced_on: Day
    ids: Sequence[str]
    units: FloatArray  # see `weighting.units_for`
    value: float  # what the units were worth on `priced_on`
    steps: DateArray  # the days at whose opens the index moves towards them


def step_days(calendar: Calendar, date: Day, length: int = 1, freeze_dates: Sequence[Day] = ()) -> DateArray:
    """Return the `length` business days after T, passing over freeze dates, which so move the end but add no step."""
    days = calendar.between(date + 1, calendar.shift(date, length + len(freeze_dates)))
    return days[~np.isin(days, np.array(freeze_dates, dtype="datetime64[D]"))][:length] if freeze_dates else days


def progress(closed: BoolArray, leaving: BoolArray) -> FloatArray:
    """Return how far each stock has gone from its reference weight to its target at each step, from 0 to 1.

    `closed` has a row for each step: whether the stock's exchange was shut the day before, so that it cannot move.
    Step n of N is n / N of the way, and the first always happens. A stock reaches its target at the last step at
    which it can move; one that is leaving spreads its whole way evenly up to that step.
    """
    length = len(closed)
    step = np.arange(1, length + 1)[:, np.newaxis]
    reached = np.maximum.accumulate(np.where(closed & (step > 1), 0, step), axis=0)
    last = reached[-1]
    return np.where(reached == last, 1.0, reached / np.where(leaving, last, length))


def carried_forward(
    rebalance: PricedRebalance, market: Market, rules: Weighting, day: Day
) -> tuple[FloatArray, IntArray]:
    """Return the new units as of the open of `day`, and the parent of any stock spun off into them (-1 for the rest).

    Actions since the pricing date adjust them: the Price Adjustment Factor of the methodology.
    """
    units, parent = np.zeros(len(market.ids)), np.full(len(market.ids), -1)
    units[market.columns(rebalance.ids)] = rebalance.units
    for action in market.actions:
        n = market.column[action.security_id]
        if not (rebalance.priced_on < action.usable <= day and units[n] > 0):
            continue
        if rules.fixed:
            units[n] *= action.unit_factor
        if action.joins and action.other in market.column and units[new := market.column[action.other]] == 0:
            units[new], parent[new] = units[n] * (action.ratio if rules.fixed else 1.0), n
    return units, parent


def proforma(rebalance: PricedRebalance, market: Market, rules: Weighting, currency: str, row: int) -> pd.DataFrame:
    """Return the new holdings as they would stand at one day's close, indexed by the market's columns."""
    units, parent = carried_forward(rebalance, market, rules, market.days[row])
    included = market.shares[row] * market.iwf(rules.float_adjusted, rules.foreign_limits)[row]
    columns = np.flatnonzero((units > 0) & market.listed[row])
    shares = (units * included if rules.by_market_cap else units)[columns]
    price = np.where(parent >= 0, np.nan_to_num(market.close[row]), market.close[row])[columns]
    value = np.nan_to_num(shares * price * market.fx(currency)[row, columns])
    weight = ratio(value, math.fsum(value))
    rows = {"security_id": market.ids.take(columns), "weight": weight, "price": price, "index_shares": shares}
    return pd.DataFrame(rows, columns).assign(date=market.days[row], rebalance_date=rebalance.date)
