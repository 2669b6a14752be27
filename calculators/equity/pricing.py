"""Prices other than the close: Index Mathematics, "Alternative Pricing"."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calculators.arrays import FloatArray, as_days
from calculators.asof import known_from
from calculators.equity.actions import Action, first_applied
from calculators.equity.holdings import Holdings
from calculators.equity.market import Inputs

KEY = ["security_id", "date"]
SOURCE = ["_load", "_file", "_row"]


@dataclass(frozen=True)
class Pricing:
    method: str  # soq, fair_value, vwap or twap
    start: float = 0.0  # the window, in seconds after midnight; both ends are in it
    end: float = 86_400.0
    service: str | None = None  # whose fair value factors


def seconds_of(times: pd.Series) -> FloatArray:
    """Return `15:59:30.5` or `15:59` as seconds after midnight."""
    codes, names = pd.factorize(times)
    seconds = [sum(float(part) * unit for part, unit in zip(n.split(":"), (3600, 60, 1), strict=False)) for n in names]
    return np.array(seconds, dtype=float)[codes]


def quotes(pricing: Pricing, inputs: Inputs) -> pd.DataFrame:
    """Return a `price`, or for fair value a `factor`, for each stock and day that has one by that day's close."""
    if pricing.method == "fair_value":
        rows = _timely(inputs.fair_values, [*KEY, "service"])
        if pricing.service:
            rows = rows[rows["service"].str.casefold() == pricing.service.casefold()]
        return rows.drop_duplicates(KEY).filter([*KEY, "factor", *SOURCE])
    trades = _timely(inputs.trades, [*KEY, "time", "trade_id"])
    trades = trades.assign(seconds=seconds_of(trades["time"]))
    order = [name for name in (*KEY, "seconds", "_row") if name in trades]
    trades = trades[trades["seconds"].between(pricing.start, pricing.end)].sort_values(order, kind="stable")
    first = trades.drop_duplicates(KEY).filter([*KEY, "price", *SOURCE])
    if pricing.method == "soq":
        if "open" not in inputs.prices:
            return first
        opens = _timely(inputs.prices[inputs.prices["open"].notna()], [*KEY, "source"])
        opens = opens.sort_values("rank", ascending=False, kind="stable") if "rank" in opens else opens
        return pd.concat([opens.assign(price=opens["open"]).filter(list(first)), first]).drop_duplicates(KEY)
    # VWAP = sum(volume x price) / sum(volume). TWAP = sum(price) / N.
    group = np.cumsum(~trades.duplicated(KEY).to_numpy()) - 1
    weight = np.nan_to_num(trades["volume"].to_numpy(dtype=float)) if pricing.method == "vwap" else np.ones(len(trades))
    totals = np.bincount(group, weights=weight)
    paid = np.bincount(group, weights=weight * trades["price"].to_numpy(dtype=float))
    return first[totals > 0].assign(price=paid[totals > 0] / totals[totals > 0])


def _timely(rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    return first_applied(rows[known_from(rows) == as_days(rows["date"])], key)


def fair_values(pricing: Pricing, holdings: Holdings) -> FloatArray:
    """Return each stock's value at the next open times the day's factor, in the row of that next open."""
    factor = np.nan_to_num(holdings.market.laid_out(quotes(pricing, holdings.market.inputs), "factor"), nan=1.0)
    return holdings.worth(holdings.previous_price, holdings.previous_fx) * np.roll(factor, 1, axis=0)


def alternative_values(pricing: Pricing, holdings: Holdings) -> FloatArray:
    """Return each stock's value at its opening or average price.

    Without one it takes the day's close, which for a stock that has not traded is the adjusted previous close.
    """
    market = holdings.market
    quoted = market.laid_out(quotes(pricing, market.inputs), "price")
    price = np.where(np.isnan(quoted), holdings.price, quoted)
    if pricing.method == "soq":
        idle = np.isnan(quoted) & (market.price_date != market.days[:, np.newaxis])
        for action in market.actions:
            if action.kind == "merger" and action.usable > market.days[0]:
                _halted_target(action, holdings, price, idle)
            elif action.joins and action.other in market.column and market.days[0] < action.usable <= market.days[-1]:
                _untraded_spin_off(action, holdings, price, idle)
    return holdings.worth(price, holdings.fx)


def _halted_target(action: Action, holdings: Holdings, price: FloatArray, idle: np.ndarray) -> None:
    """The deal's terms at the acquirer's open; for cash alone, the lower of the cash and the previous close."""
    market, fx = holdings.market, holdings.fx
    n = market.column[action.security_id]
    # Terms with no known_date count as known on the deal's last trading days only, a week at most.
    announced = action.date - 7 if action.known is None else action.known
    halted = idle[:, n] & (market.days >= announced) & (market.days < action.usable)
    if action.other in market.column and action.ratio > 0:
        buyer = market.column[action.other]
        terms = action.ratio * price[:, buyer] * fx[:, buyer] / fx[:, n] + np.nan_to_num(action.price)
    else:
        terms = np.minimum(holdings.previous_price[:, n], action.price)
    price[:, n] = np.where(halted & np.isfinite(terms), terms, price[:, n])


def _untraded_spin_off(action: Action, holdings: Holdings, price: FloatArray, idle: np.ndarray) -> None:
    """On the ex-date it is worth what its parent lost from the previous close to the open."""
    market, fx = holdings.market, holdings.fx
    day, n, new = market.row(action.usable), market.column[action.security_id], market.column[str(action.other)]
    if idle[day, new]:
        lost = max(holdings.previous_price[day, n] - price[day, n], 0.0)
        price[day, new] = lost * fx[day, n] / fx[day, new] / action.ratio
