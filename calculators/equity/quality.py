"""What the checks on a calculation look at."""

import math

import numpy as np
import pandas as pd

from calculators.arrays import FloatArray, ratio
from calculators.equity.index import Calculation
from calculators.equity.maintenance import Composition

NAMED = 5  # unpriced stocks quoted when a day is held back


def coverage(result: Calculation, min_priced: float) -> pd.DataFrame:
    """For each day, the share of the weight with a price of that day. A stock whose exchange is shut does not count."""
    market, value = result.market, result.holdings.value
    due = np.where(market.exchange_closed(market.days), 0.0, value)
    stale = np.where(market.price_date == market.days[:, np.newaxis], 0.0, due)
    share = 1 - ratio(result.sums(stale)[:, 0], result.sums(due)[:, 0])
    share[~result.index.calendar.is_open(market.days)] = np.nan
    rows = []
    for day in range(result.rows.start, result.rows.stop):
        unpriced = None
        if share[day] < min_priced:
            largest = np.argsort(-stale[day], kind="stable")[: min(NAMED, int(np.count_nonzero(stale[day])))]
            unpriced = ", ".join(market.ids[largest])
        total = math.fsum(value[day].tolist()) / result.value[day, 0] if result.value[day, 0] else math.nan
        rows.append((market.days[day], share[day], min_priced, unpriced, total))
    return pd.DataFrame(rows, columns=["date", "priced_share", "min_priced", "unpriced", "total_weight"])


def alerts(result: Calculation, composition: Composition, stale_days: int, max_move: float) -> pd.DataFrame:
    """Stale prices and large moves, and members that cannot join on their date."""
    market, book = result.market, result.holdings
    days = market.days[:, np.newaxis]
    old = book.held & (market.price_date < days - stale_days)
    age = np.zeros(old.shape)
    age[old] = result.index.calendar.count(market.price_date[old], np.broadcast_to(days, old.shape)[old])
    move = np.where(book.held, ratio(_with_spin_offs(result), book.previous_price) - 1, 0.0)
    lacks = np.full(old.shape, None)
    if composition.follows and composition.members is not None:
        waiting = composition.overruled(market, market.members(composition.members)) & market.listed & ~book.held
        lacks[waiting & np.isnan(market.shares) & result.index.weighting.by_market_cap] = "share count"
        lacks[waiting & ~(book.previous_price > 0)] = "previous close"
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
    book = result.holdings
    price = book.price.copy()
    for day, change in book.changes:
        if (action := change.action) and action.joins:
            n, new = result.market.column[action.security_id], change.columns[0]
            price[day, n] += action.ratio * book.price[day, new] * book.fx[day, new] / book.fx[day, n]
    return price
