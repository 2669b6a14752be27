"""What the checks on a calculation look at."""

import math

import numpy as np
import pandas as pd

from calculators.arrays import FloatArray, ratio
from calculators.coverage import coverage
from calculators.equity.index import Calculation
from calculators.equity.maintenance import Composition


def daily_totals(result: Calculation, min_priced: float) -> pd.DataFrame:
    """Return each day's price coverage and the sum of its weights. A stock whose exchange is shut needs no price."""
    market, value = result.market, result.holdings.value
    priced = coverage(
        np.where(market.exchange_closed(market.days), 0.0, value),
        market.price_date == market.days[:, np.newaxis],
        result.index.calendar.is_open(market.days),
        market.ids,
        min_priced,
        total=lambda values: result.sums(values)[:, 0],
        from_unpriced=True,
        count_the_rest=False,
    )
    weights = ratio([math.fsum(day) for day in value.tolist()], result.value[:, 0])
    return pd.DataFrame({"date": market.days, **priced, "total_weight": weights}).iloc[result.rows]


def alerts(result: Calculation, composition: Composition, stale_days: int, max_move: float) -> pd.DataFrame:
    """Return stale prices and large moves, and members that cannot join on their date."""
    market, portfolio = result.market, result.holdings
    days = market.days[:, np.newaxis]
    old = portfolio.held & (market.price_date < days - stale_days)
    age = np.zeros(old.shape)
    age[old] = result.index.calendar.count(market.price_date[old], np.broadcast_to(days, old.shape)[old])
    move = np.where(portfolio.held, ratio(_with_spin_offs(result), portfolio.previous_price) - 1, 0.0)
    lacks = np.full(old.shape, None)
    if composition.follows and composition.members is not None:
        waiting = composition.overruled(market, market.members(composition.members)) & market.listed & ~portfolio.held
        lacks[waiting & np.isnan(market.shares) & result.index.weighting.by_market_cap] = "share count"
        lacks[waiting & ~(portfolio.previous_price > 0)] = "previous close"
    day, n = np.nonzero(((age > stale_days) | (np.abs(move) > max_move) | lacks.astype(bool))[result.rows])
    day += result.rows.start
    rows = {
        "date": market.days[day],
        "security_id": market.ids.take(n),
        "stale_days": np.where(age > stale_days, age, np.nan)[day, n],
        "move": np.where(np.abs(move) > max_move, move, np.nan)[day, n],
        "lacks": lacks[day, n],
    }
    return pd.DataFrame(rows)


def _with_spin_offs(result: Calculation) -> FloatArray:
    """Closes, with what a stock spun off that day added back: the fall on an ex-date is no cause for alarm."""
    portfolio = result.holdings
    price = portfolio.price.copy()
    for day, change in portfolio.changes:
        if (action := change.action) and action.joins:
            n, new = result.market.column[action.security_id], change.columns[0]
            price[day, n] += action.ratio * portfolio.price[day, new] * portfolio.fx[day, new] / portfolio.fx[day, n]
    return price
