"""The rebalances that are due, their rules as rows, and each candidate as it stood on the reference date."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, Day, as_day, as_days
from calculators.calendar import Calendar
from calculators.equity.capping import numbers
from calculators.equity.market import Market
from calculators.schedule import rebalancing_dates
from indexstore.decisions import MEMBERSHIP, forced
from indexstore.families.equity import tables
from indexstore.families.equity.definition import MEASURES, Eligibility, Equity
from orchestration.families.equity import rules
from orchestration.families.equity.inputs import Sources, naming
from orchestration.plan import Due
from orchestration.run import Run
from orchestration.stages import Rows


@dataclass(frozen=True)
class Occasion:
    """A rebalance, or a review of who may join an index that follows its members."""

    due: Due
    date: Day  # T
    reference: Day
    judged: Day  # the reference date, unless that was published before this version of the definition held
    review: bool = False

    @property
    def key(self) -> dict[str, Any]:
        dates = {"date": self.judged, "rebalance_date": self.date, "reference_date": self.reference}
        return {"root_id": self.due.id, **dates}


def compute(run: Run) -> Iterator[Rows]:
    dues = run.due("equity")
    sources = Sources(run.feeds, dues)
    occasions = sorted((each for due in dues for each in _occasions(run, sources, due)), key=lambda o: o.reference)
    for _, group in groupby(occasions, key=lambda occasion: str(occasion.reference)[:7]):
        month = list(group)
        yield {
            tables.REBALANCES: pd.DataFrame([_thresholds(sources, occasion) for occasion in month]),
            tables.RULES: pd.DataFrame([row for occasion in month for row in _listed_values(occasion)]),
            tables.REFERENCE: pd.concat([_candidates(sources, occasion) for occasion in month]),
        }


def _occasions(run: Run, sources: Sources, due: Due) -> list[Occasion]:
    definition: Equity = due.definition
    calendar = run.feeds.calendar(definition.calendar)
    lag = definition.rebalance.reference_days if definition.rebalance else 0
    dates = rules.scheduled(definition, calendar, calendar.shift(due.through, lag))
    references = calendar.shift(dates, -lag)
    found = [Occasion(due, t, r, r) for t, r in zip(dates, references, strict=True) if due.covers(r)]
    found += _after_an_edit(run, due, calendar, dates, references)
    if definition.follows_members and definition.eligibility != Eligibility():
        days = _review_days(definition, calendar, sources.members(definition), due.through)
        days = days[due.covers(days) & (days > definition.base_day) & ~np.isin(days, as_days([o.date for o in found]))]
        found += [Occasion(due, day, day, day, review=True) for day in days]
    return found


def _after_an_edit(run: Run, due: Due, calendar: Calendar, dates: DateArray, references: DateArray) -> list[Occasion]:
    """A new version catches up with a reference date just gone. With no schedule, it rebalances at once."""
    first = calendar.following(due.first)
    if due.after is None or first > due.through:
        return []
    new: Equity = due.definition
    old: Any = run.published.versions.in_force(due.id, due.after).definition
    if new.rebalance is None:
        changed = (old.weighting, old.select, old.eligibility) != (new.weighting, new.select, new.eligibility)
        return [Occasion(due, first, first, first)] if changed else []
    missed = (references <= due.after) & (dates >= first)
    if not missed.any():
        return []
    known = run.published.rows(tables.REBALANCES, due.id, references[missed][0], due.after, ["rebalance_date"])
    missed &= ~np.isin(dates, as_days(known["rebalance_date"]))
    return [Occasion(due, t, r, first) for t, r in zip(dates[missed], references[missed], strict=True)]


def _review_days(definition: Equity, calendar: Calendar, members: pd.DataFrame | None, last: Day) -> DateArray:
    """Month-ends, and the eve of each addition."""
    eves = as_days([] if members is None else members["from_date"])
    eves = calendar.shift(eves[eves > definition.base_day], -1)
    return np.union1d(rebalancing_dates(calendar, definition.base_day, last, "month"), eves)


def _thresholds(sources: Sources, occasion: Occasion) -> dict[str, Any]:
    definition: Equity = occasion.due.definition
    calendar, members = sources.feeds.calendar(definition.calendar), sources.members(definition)
    limits, selection = definition.eligibility, definition.selection
    # An index that follows its members starts with those of the base date, if there are any.
    starts = occasion.date == definition.base_day and definition.follows_members
    on_the_day = starts and members is not None and as_day(members["from_date"].min()) <= occasion.date
    stale = limits.max_stale_days
    return occasion.key | {
        "review": occasion.review,
        "members": None if members is None else definition.members or definition.id,
        "member_date": occasion.date if on_the_day else calendar.shift(occasion.date, 1),
        "oldest_price": None if stale is None else calendar.shift(occasion.reference, -stale),
        "needs_shares": definition.needs_shares,
        "needs_target": definition.weighting.scheme == "target",
        "needs_score": selection is not None and selection.by not in MEASURES,
        **limits.model_dump(include={"min_market_cap", "max_market_cap", "min_iwf"}),
    }


def _listed_values(occasion: Occasion) -> Iterator[dict[str, Any]]:
    for rule in ("include", "exclude"):
        for attribute, values in getattr(occasion.due.definition.eligibility, rule).items():
            yield from (occasion.key | {"rule": rule, "attribute": attribute, "value": value} for value in values)


def closes(definition: Equity, market: Market) -> pd.DataFrame:
    """Each stock at the close of a market's only day."""
    iwf = market.iwf(definition.weighting.float_adjusted, definition.weighting.foreign_limits)
    columns = {"price": market.close, "price_date": market.price_date, "fx": market.fx(definition.currency)}
    columns |= {"shares": market.shares, "iwf": iwf, "listed": market.listed}
    return pd.DataFrame({"security_id": market.ids, **{name: values[0] for name, values in columns.items()}})


def _candidates(sources: Sources, occasion: Occasion) -> pd.DataFrame:
    definition: Equity = occasion.due.definition
    market = sources.market(definition, np.array([occasion.reference]))
    rows, members = closes(definition, market), sources.members(definition)
    if definition.weighting.scheme == "target":
        rows["target"] = rows["security_id"].map(sources.targets(definition, occasion.reference)).astype(float)
    if (selection := definition.selection) and selection.by not in MEASURES:
        with naming(definition.id):
            rows["score"] = numbers(market.stocks, selection.by)
    if members is not None:
        # Stocks that left the list before the reference date are candidates no longer, unless the rules must be
        # ready for whoever is added next.
        listed = members.loc[~(as_days(members["to_date"]) < occasion.reference), ["security_id"]].drop_duplicates()
        added = forced(sources.feeds.decisions(*MEMBERSHIP), definition.id, occasion.date)
        listed = pd.concat([listed, pd.DataFrame({"security_id": added}, dtype="str")]).drop_duplicates()
        everyone = definition.follows_members and definition.eligibility != Eligibility()
        rows = rows.merge(listed, how="outer" if everyone else "right")
    return rows.assign(**occasion.key)
