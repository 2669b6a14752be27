"""An equity index in the report."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calculators.arrays import DateArray, Day, as_days
from indexstore.families.equity import tables
from indexstore.families.equity.definition import Equity
from indexstore.families.equity.readers import rows_of
from indexstore.families.equity.weighting import Weighting
from indexstore.report import phrases
from indexstore.report.formats import amount, counted, listed, number, share, words
from indexstore.report.profile import Profile, Rule, Statistic, before_and_after
from indexstore.results import Results

NOTICE = 400  # calendar days: no reference date is further ahead of its rebalance
MEASURES = {"market_cap": "float-adjusted market value", "total_market_cap": "market value"}
PRICING = {"soq": "opening", "fair_value": "fair value", "vwap": "volume-weighted", "twap": "time-weighted"}


def rebalances(results: Results, root: str, first: Day, last: Day) -> DateArray:
    """Return the rebalancing dates in a period.

    With no schedule, the eve of each addition or deletion from `first` to `last` counts as one.
    """
    rows = results.rows(tables.REBALANCES, root, first - NOTICE, last, ["rebalance_date", "review"])
    days = as_days(rows["rebalance_date"][rows["review"].eq(False)])
    days = days[(days >= first) & (days <= last)]
    definition: Any = results.definition(root, last)
    if definition.rebalance is None:
        moves = pc.field("cause").isin(["addition", "deletion"])
        opens = as_days(results.rows(tables.DIVISOR_CHANGES, root, first, last, ["date", "cause"], moves)["date"])
        closes = as_days(results.rows(tables.PRICE_COVERAGE, root, first - 31, last, ["date"])["date"])
        days = np.concatenate([days, closes[np.searchsorted(closes, opens[opens > closes[0]]) - 1]])
    return np.unique(days)


def trades(results: Results, index_id: str, day: Day) -> pd.DataFrame:
    """Return each stock's weight before and after a rebalance."""
    rows = rows_of(results, tables.HOLDINGS, index_id, day, day).set_index("security_id")
    after = (rows["adjusted_index_shares"] * rows["adjusted_price"] * rows["fx"])[rows["adjusted_index_shares"] > 0]
    definition: Any = results.definition(index_id, day)
    if definition.rebalance and definition.rebalance.days > 1 and index_id == definition.id:
        after = results.rows(tables.EFFECTIVE, index_id, day, day).set_index("security_id")["weight"]
    return before_and_after(rows["market_value"][rows["held"].astype(bool)], after)


def turnover(results: Results, index_id: str, first: Day, last: Day) -> pd.DataFrame:
    """Return the `date` and one-way `turnover` of each day that has any.

    Corporate actions and changes of share count are in it too.
    """
    traded = (pc.field("index_id") == index_id) & (pc.field("turnover") > 1e-12)
    rows = results.rows(tables.LEVELS, results.root(index_id), first, last, ["index_id", "date", "turnover"], traded)
    return rows.drop(columns="index_id")


def rules(definition: Equity) -> Iterator[Rule]:
    limits, select, schedule = definition.eligibility, definition.selection, definition.rebalance
    if definition.members:
        yield "Eligibility", f"The candidates are the members of {definition.members}."
    else:
        yield "Eligibility", "The candidates are the stocks on the index's own list, or every stock if it has none."
    yield from phrases.value_rules(limits)
    for bound, value in (("at least", limits.min_market_cap), ("below", limits.max_market_cap)):
        if value:
            yield "Eligibility", f"Float-adjusted market value must be {bound} {definition.currency} {amount(value)}."
    if limits.min_iwf:
        yield "Eligibility", f"At least {share(limits.min_iwf)} of the shares must be investable."
    if limits.max_stale_days is not None:
        yield "Eligibility", f"A stock needs a price at most {counted(limits.max_stale_days, 'business day')} old."
    if select:
        which = f"{select.top} {'companies' if select.per == 'company' else 'stocks'}"
        end = "highest" if select.order == "descending" else "lowest"
        buffer = f" Members ranked within {select.keep} come before newcomers below {select.always}."
        measure = MEASURES.get(select.by, words(select.by))
        yield "Eligibility", f"The {which} with the {end} {measure} are chosen.{buffer if select.keep else ''}"
    yield from _weighting(definition.weighting)
    if schedule:
        yield "Rebalancing", f"The index is rebalanced {phrases.schedule(schedule)}."
        yield "Rebalancing", f"Members are chosen on the data of {phrases.earlier(schedule.reference_days)}."
        if schedule.days > 1:
            yield "Rebalancing", f"The move to the new weights is spread over {schedule.days} business days."
    else:
        yield "Rebalancing", "There is no schedule: the index follows its list of members day by day."
    yield from phrases.priced_days(definition)
    yield "Calculation", "The divisor absorbs corporate actions. Total return reinvests dividends on their ex-dates."
    for pricing in definition.pricing:
        use = {"supplementary": "in a series of their own", "official": "on every day", "hybrid": "at rebalances"}
        yield "Calculation", f"{PRICING[pricing.method].capitalize()} prices are used {use[pricing.use]}."
    yield from phrases.children(definition.children)


def _weighting(rule: Weighting) -> Iterator[Rule]:
    ranks = listed(map(share, rule.weights)) if isinstance(rule.weights, list) else ""
    schemes = {
        "market_cap": f"Stocks are weighted by {'float-adjusted ' * rule.float_adjusted}market value.",
        "price": "The index holds one share of each stock, so weights follow prices.",
        "equal": f"Each {'company' if rule.per == 'company' else 'stock'} gets the same weight.",
        "target": "Each stock gets a set weight.",
        "rank": f"From the first rank down, the weights are {ranks}.",
    }
    yield "Weighting", schemes[rule.scheme]
    if rule.factor:
        yield "Weighting", f"Each weight is multiplied by the stock's {words(rule.factor)}."
    yield from phrases.cap(rule.cap, rule.cap_by, "stock")
    if limit := rule.concentration:
        yield "Weighting", f"Companies above {share(limit.above)} may together weigh at most {share(limit.total)}."
    for group in rule.caps:
        yield from phrases.cap(group.cap, group.by, "stock")
        yield from (("Weighting", f"{name} may weigh at most {share(most)}.") for name, most in group.values.items())
    if rule.max_weight:
        yield "Weighting", f"Each stock is limited to its own {words(rule.max_weight)}."
    if rule.cap_daily:
        yield "Weighting", "The limits are applied again on any day when one is passed."


PROFILE = Profile(
    "Equity",
    rules,
    statistics=(
        Statistic("constituents", "Stocks", partial(number, decimals=0)),
        Statistic("market_value", "Market value", amount),
        Statistic("dividend_yield", "Dividend yield", partial(number, unit="%")),
        Statistic("pe_trailing", "Price to earnings", number),
        Statistic("price_to_book", "Price to book", number),
        Statistic("price_to_sales", "Price to sales", number),
        Statistic("return_on_equity", "Return on equity", partial(number, unit="%")),
        Statistic("divisor", "Divisor", lambda value: f"{value:,.8g}" if value < 1e8 else amount(value)),
    ),
    breakdowns=("sector", "country", "currency"),
    details=("sector", "country", "currency"),
    charted=("price_return", "net_total_return"),
    reasons={
        "not_member": "left the list of members",
        "not_in_stocks": "unknown stock",
        "no_shares": "no share count",
        "no_target": "no target weight",
        "no_score": "no value to rank by",
        "min_market_cap": "market value below the minimum",
        "max_market_cap": "market value above the maximum",
        "min_iwf": "float below the minimum",
    },
    rebalances=rebalances,
    trades=trades,
    turnover=turnover,
)
