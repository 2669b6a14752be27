"""A bond index in the report."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, Day, as_days
from indexstore.families.bond.definition import Band, BondDefinition, Eligibility, term_length
from indexstore.families.bond.holdings import holdings
from indexstore.families.bond.readers import NOTICE
from indexstore.families.bond.selection_tables import REBALANCES
from indexstore.families.bond.tables import AGENCIES
from indexstore.report import phrases
from indexstore.report.formats import amount, counted, listed, number, share, words
from indexstore.report.profile import Profile, Rule, Statistic, before_and_after
from indexstore.results import Results

in_percent = partial(number, unit="%")


def rebalances(results: Results, root: str, first: Day, last: Day) -> DateArray:
    days = np.unique(as_days(results.rows(REBALANCES, root, first - NOTICE, last, ["rebalance_date"]).iloc[:, 0]))
    return days[(days >= first) & (days <= last)]


def trades(results: Results, index_id: str, day: Day) -> pd.DataFrame:
    """Return each bond's weight before and after a rebalance."""
    sides = [pd.Series(dtype=float), pd.Series(dtype=float)]
    for held in holdings(results, results.root(index_id), day, day):
        values = pd.Series(held.positions.market_value[-1], held.members["security_id"])
        sides[int(held.start == day)] = values[held.membership.holds(index_id)]
    return before_and_after(*sides)


def rules(definition: BondDefinition) -> Iterator[Rule]:
    eligibility, weighting, schedule = definition.eligibility, definition.weighting, definition.rebalance
    yield from phrases.value_rules(eligibility)
    yield from (("Eligibility", sentence) for sentence in (*_limits(eligibility), *_credit(eligibility)))
    group = "bond" if weighting.by == "security_id" else words(weighting.by)
    targets = listed(f"{name} {share(weight)}" for name, weight in weighting.targets.items())
    schemes = {
        "market_value": "Bonds are weighted by market value, with accrued interest.",
        "equal": f"Each {group} gets the same weight.",
        "target": f"Each {group} gets a set weight: {targets}.",
    }
    yield "Weighting", schemes[weighting.scheme]
    yield from phrases.cap(weighting.cap, weighting.cap_by, "bond")
    yield "Rebalancing", f"Members change {phrases.schedule(schedule)}."
    judged, announced = phrases.earlier(schedule.reference_days), phrases.earlier(schedule.notice_days)
    yield "Rebalancing", f"They are chosen on the data of {judged}, and announced {announced}."
    yield "Rebalancing", "Coupons and redemptions are held as cash, without interest, until then."
    yield from phrases.priced_days(definition)
    if definition.calculation_days == "calendar":
        yield "Calculation", "There is a level for every calendar day."
    if definition.settlement_days:
        yield "Calculation", f"Interest accrues to {counted(definition.settlement_days, 'business day')} ahead."
    if definition.price_sources:
        yield "Calculation", f"Prices come from {listed(definition.price_sources, 'or else')}."
    if definition.hedged:
        yield "Calculation", "The hedged series sells each foreign currency one month forward at each rebalance."
    yield from phrases.children(definition.children)


def _term(term: str) -> str:
    months, days = term_length(term)
    parts = ((months // 12, "year"), (months % 12, "month"), (days, "day"))
    return listed(counted(count, unit) for count, unit in parts if count) or "0 days"


def _limits(rules: Eligibility) -> Iterator[str]:
    if isinstance(rules.min_amount, dict):
        least = listed((f"{currency} {amount(value)}" for currency, value in rules.min_amount.items()), "or")
        yield f"At least {least} must be outstanding."
    elif rules.min_amount:
        yield f"At least {amount(rules.min_amount)} must be outstanding, in the bond's currency."
    longest = f", and less than {_term(rules.max_term)}," if rules.max_term else ""
    yield f"At least {_term(rules.min_term)}{longest} must remain to maturity or an announced redemption."
    yield f"The bond needs a price at most {counted(rules.max_stale_days, 'business day')} old."
    if rules.issuer_in:
        yield f"The issuer, or its parent, must belong to {rules.issuer_in}."
    if rules.prerefunded != "include":
        yield f"The bond must {'' if rules.prerefunded == 'only' else 'not '}be pre-refunded."


def _band(band: Band) -> str:
    if band.grade:
        return words(band.grade)
    if band.best and band.worst:
        return f"from {band.best} to {band.worst}"
    return f"{band.worst} or better" if band.worst else f"{band.best or 'AAA'} or worse"


def _credit(rules: Eligibility) -> Iterator[str]:
    agencies = listed(AGENCIES[name] for name in rules.rating_agencies)
    if rules.rating:
        kind = "short-term rating" if rules.rating_scale == "short" else "rating"
        yield f"The lowest {kind} from {agencies} must be {_band(rules.rating)}."
    if rules.min_ratings:
        yield f"At least {rules.min_ratings} of {agencies} must rate the bond."
    if rules.issuer_ratings != "never":
        yield f"The issuer's rating counts {'instead' if rules.issuer_ratings == 'always' else 'if the bond has none'}."
    if rules.local_rating:
        yield f"The local agency's rating must be {_band(rules.local_rating)}."
    if rules.defaulted != "include":
        yield f"The bond must {'' if rules.defaulted == 'only' else 'not '}be in default."


PROFILE = Profile(
    "Bond",
    rules,
    statistics=(
        Statistic("constituents", "Bonds", partial(number, decimals=0)),
        Statistic("yield_to_maturity", "Yield to maturity", in_percent),
        Statistic("modified_duration", "Modified duration", number),
        Statistic("market_value", "Market value", amount),
        Statistic("yield_to_worst", "Yield to worst", in_percent),
        Statistic("real_yield", "Real yield", in_percent),
        Statistic("tax_equivalent_yield", "Tax-equivalent yield", in_percent),
        Statistic("hedge_adjusted_yield", "Hedge-adjusted yield", in_percent),
        Statistic("oas", "Option-adjusted spread", partial(number, decimals=0, unit=" bp")),
        Statistic("convexity", "Convexity", number),
        Statistic("years_to_maturity", "Years to maturity", number),
        Statistic("coupon", "Coupon", in_percent),
        Statistic("price", "Clean price", number),
        Statistic("sp_rating", "Average S&P rating", str),
    ),
    breakdowns=("sector", "rating_grade", "term", "currency", "country", "type"),
    details=("sector", "rating", "coupon", "maturity_date"),
    charted=("price_return", "hedged_total_return"),
    reasons={
        "min_term": "too near maturity",
        "max_term": "too far from maturity",
        "no_recent_price": "no recent price",
        "no_amount": "nothing outstanding",
        "rating": "rating outside the band",
        "min_ratings": "too few ratings",
        "local_rating": "local rating outside the band",
        "issuer_in": "issuer not on the list",
        "sanction": "under sanctions",
        "prerefunded": "pre-refunded",
        "not_prerefunded": "not pre-refunded",
    },
    rebalances=rebalances,
    trades=trades,
)
