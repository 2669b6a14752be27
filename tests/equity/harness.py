"""Runs the equity calculators on frames, with no project. Every member that has a price is eligible."""

import io
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calculators.arrays import as_day, as_days
from calculators.calendar import Calendar
from calculators.children import children_of
from calculators.equity import tables
from calculators.equity.actions import resolve_actions
from calculators.equity.dividends import in_stock_currency
from calculators.equity.index import Calculation, Index, Published, earlier_dates, market_days
from calculators.equity.maintenance import Composition
from calculators.equity.market import Inputs, Market, no_rows
from calculators.equity.rebalancing import PricedRebalance, step_days
from calculators.equity.selection import ranks, select
from calculators.equity.weighting import Weighting, priced

WEEKDAYS = Calendar()
DAYS = WEEKDAYS.between(as_day("2024-01-01"), as_day("2025-12-31"))  # DAYS[0] is a Monday


def feed(text):
    """A feed from CSV lines. In a date column, a small number n stands for DAYS[n]."""
    rows = pd.read_csv(io.StringIO("\n".join(line.strip() for line in text.strip().splitlines())))
    for name in (name for name in rows if name.endswith("date")):
        days = [v if pd.isna(v) or isinstance(v, str) else str(DAYS[int(v)]) for v in rows[name]]
        rows[name] = pd.to_datetime(pd.Series(days, dtype=object))
    return rows


def closes(first=0, **prices):
    """Prices from DAYS[first]; None is a day without one."""
    rows = [
        (name, DAYS[first + n], p) for name, values in prices.items() for n, p in enumerate(values) if p is not None
    ]
    return pd.DataFrame(rows, columns=["security_id", "date", "price"]).astype({"price": float})


def counts(**shares):
    return pd.DataFrame({"security_id": list(shares), "date": DAYS[0], "shares": [float(n) for n in shares.values()]})


def inputs_of(prices, stocks=None, actions=None, spin_offs_join=True, **feeds):
    if stocks is None:
        stocks = pd.DataFrame({"security_id": prices["security_id"].unique(), "currency": "USD"})
    inputs = Inputs(stocks, prices, **feeds)
    currencies = dict(zip(stocks["security_id"], stocks["currency"], strict=True))
    dividends = in_stock_currency(inputs.dividends, currencies, inputs.fx)
    actions = no_rows("security_id", "type") if actions is None else actions
    resolved = resolve_actions(actions, dividends, prices, currencies, spin_offs_join)
    return replace(inputs, dividends=dividends, actions=resolved)


@dataclass
class Result:
    all_levels: pd.DataFrame
    holdings: pd.DataFrame
    changes: pd.DataFrame
    dividends: pd.DataFrame

    def __getitem__(self, name):
        return self.child(self.all_levels["index_id"][0], name)

    def child(self, index_id, name="price_return"):
        return self.all_levels.loc[self.all_levels["index_id"] == index_id, name].tolist()

    def stock(self, security_id, name):
        return self.holdings.loc[self.holdings["security_id"] == security_id, name].tolist()

    @property
    def causes(self):
        own = self.changes[self.changes["index_id"] == self.all_levels["index_id"][0]]
        return list(zip(own["security_id"], own["cause"], own["market_value_change"].round(9), strict=True))


def plan(index, inputs, date, reference, members=None, top=None, length=1, freeze=(), targets=None, follows=False):
    market = Market(inputs, np.unique([reference, date, index.calendar.shift(date, 1)]))
    able = market.members(members)[market.row(date) if follows else -1] & (market.close[0] > 0) & market.listed[0]
    stocks = market.stocks[able & (market.shares[0] > 0) if index.weighting.by_market_cap else able]
    if top:
        rank = ranks((market.close * market.shares * market.iwf() * market.fx(index.currency))[0, stocks.index])
        stocks = stocks.assign(rank=rank)[select(rank, rank < 0, top)]
    if targets:
        stocks = stocks.assign(target=stocks["security_id"].map(targets))
    price = (market.close * market.fx(index.currency))[0, stocks.index]
    iwf = market.iwf(index.weighting.float_adjusted, index.weighting.foreign_limits)
    new = priced(index.weighting, stocks, price, price * (market.shares * iwf)[0, stocks.index])
    steps = step_days(index.calendar, date, length, freeze)
    return PricedRebalance(date, reference, stocks["security_id"].tolist(), new.units, new.value, steps)


def calculate(index, inputs, composition, days, chunk=None, by=None):
    """`chunk` days at a time, each time resuming from the rows so far."""
    parts, published, last = [], None, None
    for start in range(0, len(days), chunk or len(days)):
        some = days[start : start + (chunk or len(days))]
        market = Market(inputs, market_days(index.calendar, some, last))
        if parts:
            needed = earlier_dates(index, market, composition.rebalances)
            stored = [pd.concat([part[n] for part in parts]) for n in (0, 1)]
            published = Published(*(rows[np.isin(as_days(rows["date"]), needed)] for rows in stored))
        children = children_of(index.id, [market.stocks[[by]]], len(market.ids)).to_pylist() if by else None
        result = Calculation(index, market, composition, published, children)
        parts.append([f(result) for f in (tables.levels, tables.holdings, tables.divisor_changes, tables.dividends)])
        last = some[-1]
    return Result(*(pd.concat(frames, ignore_index=True) for frames in zip(*parts, strict=True)))


def run(prices, scheme="market_cap", base=0, rebalances=None, members=None, chunk=None, by=None, index=None, **feeds):
    """An index from DAYS[base] to the last price. `rebalances` maps the number of each T to options of `plan`."""
    weighting = Weighting(scheme) if isinstance(scheme, str) else scheme
    index = Index("X", WEEKDAYS, weighting=weighting, **(index or {}))
    inputs = inputs_of(prices, spin_offs_join=weighting.scheme != "price", **feeds)
    follows, plans = rebalances is None, []
    for number, options in ({base: {}} | (rebalances or {})).items():
        reference = DAYS[number - options.get("lag", 0)]
        rest = {key: value for key, value in options.items() if key != "lag"}
        plans.append(plan(index, inputs, DAYS[number], reference, members, follows=follows, **rest))
    plans[0] = replace(plans[0], steps=DAYS[:0])
    days = WEEKDAYS.between(DAYS[base], as_day(prices["date"].max()))
    return calculate(index, inputs, Composition(plans, members, follows), days, chunk, by)
