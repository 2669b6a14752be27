"""One equity index on frames, through the family's production stages."""

import io
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calculators.arrays import as_day
from calculators.calendar import Calendar
from calculators.equity.actions import resolve_actions
from calculators.equity.market import Inputs, Market
from indexstore.families.equity import tables
from tests.stages import calculated

DAYS = Calendar().between(as_day("2024-01-01"), as_day("2025-12-31"))  # DAYS[0] is a Monday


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


def market_of(prices, stocks, days, actions=None, **feeds):
    """For the calculators that take a market and no index."""
    inputs, currencies = (
        Inputs(stocks, prices, **feeds),
        dict(zip(stocks["security_id"], stocks["currency"], strict=True)),
    )
    actions = [] if actions is None else resolve_actions(actions, inputs.dividends, prices, currencies, True)
    return Market(replace(inputs, actions=actions), days)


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


def weekly(day, **keys):
    """A rebalance on DAYS[day] and every fifth day from it."""
    return {"every": "week", "day": pd.Timestamp(DAYS[day]).day_name().lower(), **keys}


def run(prices, scheme="market_cap", base=0, chunk=None, by=None, index=None, rebalance=None, **feeds):
    """The index X from DAYS[base] to the last price, in runs of `chunk` days. `index` has more keys of its definition.

    `scheme` is that of its `weighting`, or all of that section. On the base date's own reference date, each stock has
    its first price and share count.
    """
    definition = {"id": "X", "family": "equity", "base_date": DAYS[base], "rebalance": rebalance, **(index or {})}
    definition["weighting"] = {"scheme": scheme} if isinstance(scheme, str) else scheme
    definition["children"] = [{"by": by}] if by else []
    feeds = {"stocks": pd.DataFrame({"security_id": prices["security_id"].unique(), "currency": "USD"}), **feeds}
    feeds["prices"] = prices
    for name in feeds.keys() & {"members", "stock_weights"}:
        feeds[name] = feeds[name].assign(index_id="X")
    if lag := (rebalance or {}).get("reference_days"):
        for name in feeds.keys() & {"prices", "shares"}:
            first = feeds[name][feeds[name]["date"] == DAYS[base]]
            feeds[name] = pd.concat([first.assign(date=np.busday_offset(DAYS[base], -lag)), feeds[name]])
    days = DAYS[base : np.searchsorted(DAYS, as_day(prices["date"].max()), side="right")]
    stops = np.union1d(days[chunk - 1 :: chunk], days[-1:]) if chunk else days[-1:]
    with calculated(definition, feeds, stops) as results:
        wanted = (tables.LEVELS, tables.HOLDINGS, tables.DIVISOR_CHANGES, tables.PAYMENTS)
        return Result(*(results.rows(table, "X") for table in wanted))
