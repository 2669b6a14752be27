"""The equity calculator beside py-beacon and bt, on a simulated equal-weighted index that rebalances monthly.

Each is given the prices in the form that it asks for, and is timed from there to its levels. Ours also works out the
total return series, the divisor and each holding's value. The peers are in the `bench` extra.
"""

import argparse
import logging
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, FloatArray, as_day, as_days
from calculators.calendar import Calendar
from calculators.equity.index import Calculation, Index, market_days
from calculators.equity.maintenance import Composition
from calculators.equity.market import Inputs, Market
from calculators.equity.rebalancing import PricedRebalance, step_days
from calculators.equity.weighting import Weighting, priced
from calculators.schedule import rebalancing_dates

TARGET = 30
TOLERANCE = 1e-9


def simulated_closes(days: DateArray, stocks: int) -> pd.DataFrame:
    moves = np.random.default_rng(6).normal(0.0003, 0.018, (len(days), stocks))
    index = pd.DatetimeIndex(days.astype("datetime64[ns]"), name="date")
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), index, [f"S{n:04d}" for n in range(stocks)])


def ours(prices: pd.DataFrame, stocks: pd.DataFrame, calendar: Calendar, days: DateArray) -> FloatArray:
    index = Index("EQUAL", calendar, weighting=Weighting("equal"))
    market = Market(Inputs(stocks, prices), market_days(calendar, days, None))
    rebalances, ids = [], market.ids.tolist()
    for date in rebalancing_dates(calendar, days[0], days[-1], "month", "first_business_day"):
        price = market.close[market.row(date)]
        new = priced(index.weighting, market.stocks, price, price * market.shares[market.row(date)])
        rebalances.append(PricedRebalance(date, date, ids, new.units, new.value, step_days(calendar, date)))
    result = Calculation(index, market, Composition(rebalances))
    return result.series["price_return"][result.rows, 0]


def with_bt(closes: pd.DataFrame) -> FloatArray:
    import bt

    algos = [bt.algos.RunMonthly(), bt.algos.SelectAll(), bt.algos.WeighEqually(), bt.algos.Rebalance()]
    test = bt.Backtest(bt.Strategy("equal", algos), closes, integer_positions=False, progress_bar=False)
    test.run()
    return test.strategy.prices.to_numpy()[1:]


def with_beacon(prices: pd.DataFrame, names: list[str], days: DateArray) -> FloatArray:
    from beacon.data import DataFetcher, MarketData, ReferenceData
    from beacon.index import EqualWeighted, IndexCalculator, IndexDefinition

    listings = {"IDENTIFIER": names, "NAME": names, "CURRENCY": "USD", "EXCHANGE": "XNYS", "DATE_FROM": "2000-01-01"}
    data = DataFetcher(MarketData.from_dataframe(prices), ReferenceData.from_dataframe(pd.DataFrame(listings)))
    terms = ("EQUAL", "Equal", str(days[0]), 100.0, "USD", [], EqualWeighted(), "MONTHLY", "XNYS")
    calculator = IndexCalculator(IndexDefinition(*terms, universe_identifiers=names), data)
    return calculator.run(end_date=str(days[-1])).index_levels.to_numpy(dtype=float)


def fastest(work: Callable[[], FloatArray], repeats: int) -> tuple[float, FloatArray]:
    """The least processor time of some runs, in seconds, and the levels."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        levels = work()
        times.append(time.process_time() - start)
    return min(times), levels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=500)
    parser.add_argument("--years", type=int, default=5)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()

    import bt  # noqa: F401  (so that importing it is not timed)
    from beacon.index.schedule import sessions

    logging.getLogger("beacon").setLevel(logging.ERROR)
    first, last = as_day(f"{2025 - options.years}-01-01"), as_day("2024-12-31")
    days = as_days(sessions(pd.Timestamp(first), pd.Timestamp(last), "XNYS"))
    calendar = Calendar(np.setdiff1d(np.arange(first, last + 1), days))
    closes = simulated_closes(days, options.stocks)
    prices = closes.stack().rename("price").rename_axis(["date", "security_id"]).reset_index()
    stocks = pd.DataFrame({"security_id": closes.columns, "currency": "USD"})
    theirs = prices.set_axis(["DATE", "IDENTIFIER", "CLOSE"], axis=1).assign(SHARES_OUTSTANDING=1e6)

    seconds, levels = fastest(partial(ours, prices, stocks, calendar, days), options.repeats)
    print(f"{options.stocks} stocks, {len(days):,} days: indexloom {seconds:.3f} s")
    peers = {"bt": partial(with_bt, closes), "py-beacon": partial(with_beacon, theirs, list(closes), days)}
    met = True
    for name, work in peers.items():
        their_seconds, their_levels = fastest(work, options.repeats)
        speed, gap = their_seconds / seconds, np.abs(their_levels / levels - 1).max()
        print(f"{name} {their_seconds:.2f} s: {speed:.0f} times ours (target {TARGET}); levels differ by {gap:.1e}")
        met &= speed >= TARGET and gap < TOLERANCE
    raise SystemExit(0 if met else 1)


if __name__ == "__main__":
    main()
