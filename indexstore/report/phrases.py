"""Sentences for the keys that several families' definitions share."""

import calendar
from collections.abc import Iterator, Sequence
from typing import Any

from indexstore.definitions.common import Child, Definition
from indexstore.definitions.rebalance import Rebalance
from indexstore.report.formats import counted, day, listed, share, words
from indexstore.report.profile import Rule

CALENDARS = {"us_bond": "the US bond market", "nyse": "the New York Stock Exchange", "uk": "the United Kingdom"}
REASONS = {
    "not_issued": "not yet issued",
    "no_price": "no price",
    "min_amount": "amount below the minimum",
    "max_stale_days": "no recent price",
}


def basics(definition: Definition) -> Iterator[Rule]:
    start = f"{definition.base_value:,.10g}"
    if getattr(definition, "method", None) == "synthetic_dividend":
        start = "its underlying's level"
    yield "Calculation", f"The index is in {definition.currency}, and stood at {start} on {day(definition.base_date)}."


def priced_days(definition: Definition) -> Iterator[Rule]:
    name = definition.calendar
    market = CALENDARS.get(name, f"the {name} calendar")
    days = "Every weekday is a business day" if name == "weekdays" else f"Business days are those of {market}"
    least = share(definition.checks.min_priced)
    yield "Calculation", f"{days}. One is held back if less than {least} of the weight has a price of that day."


def schedule(rebalance: Rebalance) -> str:
    """Return a schedule in words, such as `after the close of the last business day of each month`."""
    if rebalance.every == "day":
        return "after each close"
    when = words(rebalance.day)
    if " " not in when:
        return f"after the close of each {when.title()}"
    period = f"each {rebalance.every}"
    if rebalance.chosen_months:
        period = listed(calendar.month_name[month] for month in sorted(rebalance.chosen_months))
    elif when == "third friday" and rebalance.every != "month":
        period += "'s last month"
    return f"after the close of the {when.replace('friday', 'Friday')} of {period}"


def earlier(days: int) -> str:
    return f"{counted(days, 'business day')} earlier" if days else "that same day"


def value_rules(eligibility: Any) -> Iterator[Rule]:
    for name, values in eligibility.include.items():
        yield "Eligibility", f"The {words(name)} must be {listed(values, 'or')}."
    for name, values in eligibility.exclude.items():
        yield "Eligibility", f"The {words(name)} must not be {listed(values, 'or')}."


def cap(limit: float | None, by: str, security: str) -> Iterator[Rule]:
    if limit is not None:
        group = security if by == "security_id" else words(by.removesuffix("_id"))
        yield "Weighting", f"No {group} may weigh more than {share(limit)} when weights are set."


def children(entries: Sequence[Child]) -> Iterator[Rule]:
    alone = [words(child.by[0]) for child in entries if len(child.by) == 1]
    mixed = [" with ".join(map(words, child.by)) for child in entries if len(child.by) > 1]
    if entries:
        mixed = mixed if len(mixed) <= 4 else [f"{len(mixed)} combinations of columns"]
        yield "Sub-indices", f"The members are also grouped by {listed([*alone, *mixed])}."
