"""What the `cmbs` and `rmbs` families share in the report."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calculators.arrays import DateArray, Day, as_days
from indexstore.families.securitized import readers
from indexstore.families.securitized.definition import SecuritizedDefinition
from indexstore.families.securitized.periods import Period
from indexstore.families.securitized.tables import BASES
from indexstore.report import phrases
from indexstore.report.formats import amount, counted, listed, number, percent
from indexstore.report.profile import Profile, Rule, Statistic, before_and_after
from indexstore.results import Results

in_percent = partial(number, unit="%")


def rebalances(results: Results, root: str, first: Day, last: Day) -> DateArray:
    changed = pc.field("date") == pc.field("rebalance_date")
    return np.unique(as_days(results.rows(BASES, root, first, last, ["date", "rebalance_date"], changed)["date"]))


def trades(results: Results, index_id: str, day: Day) -> pd.DataFrame:
    """Return each tranche's weight before and after a rebalance."""
    opened = Period(results, results.root(index_id), day)
    before = readers.weights(results, index_id, day, day).set_index("security_id")["market_value"]
    after = readers.held(opened, index_id, opened.holdings, ["base_value"]).set_index("security_id")["base_value"]
    return before_and_after(before, after)


def shared_rules(definition: SecuritizedDefinition) -> Iterator[Rule]:
    rule, eligibility = definition.rebalance, definition.eligibility
    yield from phrases.value_rules(eligibility)
    if eligibility.max_stale_days is not None:
        yield "Eligibility", f"It needs a price at most {counted(eligibility.max_stale_days, 'business day')} old."
    yield "Weighting", "Tranches are weighted by market value. A newcomer enters at its ask price."
    yield from phrases.cap(definition.weighting.cap, definition.weighting.cap_by, "tranche")
    yield "Rebalancing", f"Members change {phrases.schedule(rule)}."
    judged, announced = phrases.earlier(rule.reference_days), phrases.earlier(rule.announcement_days)
    yield "Rebalancing", f"They are chosen on the prices of {judged}, and announced {announced}."
    if definition.cash:
        yield "Rebalancing", f"Payments stay in cash, which earns {definition.cash.rate}, until members next change."
    else:
        yield "Rebalancing", "Payments are held as cash, without interest, and reinvested at each month's end."
    yield from phrases.priced_days(definition)
    if definition.every_day:
        yield "Calculation", "There is a level for every calendar day."
    yield from phrases.children(definition.children)
    if definition.composites:
        yield "Sub-indices", f"Sub-indices are combined into {listed(definition.composites)}."


securitized_profile = partial(
    replace,
    Profile(
        "Securitized",
        statistics=(
            Statistic("constituents", "Tranches", partial(number, decimals=0)),
            Statistic("yield_to_maturity", "Yield", in_percent),
            Statistic("wal", "Average life", number),
            Statistic("market_value", "Market value", amount),
            Statistic("modified_duration", "Modified duration", number),
            Statistic("oas", "Option-adjusted spread", partial(number, decimals=0, unit=" bp")),
            Statistic("coupon", "Coupon", in_percent),
            Statistic("price", "Average bid", number),
            Statistic("rating", "Average rating", str),
            Statistic("delinquency_rate", "Delinquency", percent),
            Statistic("credit_enhancement", "Credit enhancement", percent),
        ),
        charted=("price_return",),
        reasons={
            "min_deal_original_amount": "deal too small at closing",
            "min_deal_amount": "deal's balance below the minimum",
            "min_original_amount": "too small at closing",
            "min_amount": "balance below the minimum",
            "min_wal": "average life too short",
            "initial_rating": "first rating missing or too low",
            "distressed": "distressed price",
            "min_price": "price too low",
            "max_price": "price too high",
            "retired": "repaid or written off",
            "coverage": "not among its sector's largest",
            "current_pay": "not paying principal",
            "public": "not a public deal",
            "ever_floating": "floating rate",
        },
        rebalances=rebalances,
        trades=trades,
    ),
)
