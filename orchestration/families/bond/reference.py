"""The reference step: which rebalances are due, and the definitions as rows for dbt."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import Day, as_day
from calculators.asof import InForce
from calculators.schedule import rebalancing_dates
from indexstore.families.bond.definition import BondDefinition, term_length, years_length
from indexstore.families.bond.rules import spellings
from indexstore.families.bond.selection_tables import (
    ANNOUNCEMENT,
    DIMENSIONS,
    INCUMBENTS,
    REBALANCES,
    REFERENCE,
    REFERENCE_PRICES,
    RULES,
)
from indexstore.results import Results
from indexstore.threads import ahead
from orchestration.plan import Due
from orchestration.run import Run
from orchestration.stages import Rows

HORIZON = 800  # calendar days within which there are always two rebalances


def reference(run: Run) -> Iterator[Rows]:
    rebalances = []
    for due in run.due("bond"):
        incumbents, announced = last_announced(run.results, due)
        dates = _due_rebalances(run, due, announced)
        if len(dates):
            rebalances.append(dates.assign(**{key: [value] * len(dates) for key, value in _limits(due).items()}))
            keys = {"root_id": due.id, "date": dates["date"].min()}
            yield {
                RULES: pd.DataFrame(_rules(due.definition), columns=list(RULES.columns)[2:]).assign(**keys),
                DIMENSIONS: pd.DataFrame(_dimensions(due.definition)).assign(**keys),
                INCUMBENTS: incumbents[["security_id"]].assign(**keys),
            }
    if rebalances:
        due_now = pd.concat(rebalances, ignore_index=True)
        yield {REFERENCE: due_now}
        yield from ahead(
            lambda same_day: {REFERENCE_PRICES: pd.concat([_prices(run, each) for each in same_day.itertuples()])},
            [same_day for _, same_day in due_now.groupby("reference_date")],
        )


def may_rebalance(run: Run) -> bool:
    return any(len(_due_rebalances(run, due, None)) for due in run.due("bond"))


def last_announced(results: Results, due: Due) -> tuple[pd.DataFrame, Day | None]:
    """The members of the latest rebalance announced before the due days, and its T."""
    earlier = None if due.after is None else results.rows(REBALANCES, due.id, due.after - HORIZON, due.after)
    if earlier is None or earlier.empty:
        return ANNOUNCEMENT.schema.empty_table().to_pandas(date_as_object=False), None
    latest = earlier.loc[earlier["rebalance_date"].idxmax()]
    rows = results.rows(ANNOUNCEMENT, due.id, as_day(latest["date"]), as_day(latest["date"]))
    return rows[rows["rebalance_date"] == latest["rebalance_date"]], as_day(latest["rebalance_date"])


def _due_rebalances(run: Run, due: Due, announced: Day | None) -> pd.DataFrame:
    definition = due.definition
    rule, calendar = definition.rebalance, run.feeds.calendar(definition.calendar)
    dates = rebalancing_dates(calendar, definition.base_day, due.through + HORIZON, rule.every, rule.day, rule.months)
    cut_off, notice = (calendar.shift(dates[:-1], -days) for days in (rule.reference_days, rule.notice_days))
    rows = pd.DataFrame(
        {
            "root_id": due.id,
            "date": np.minimum(notice, due.through),
            "rebalance_date": dates[:-1],
            "reference_date": cut_off,
            "announcement_date": notice,
            "next_rebalance_date": dates[1:],
            "oldest_price_date": calendar.shift(cut_off, -definition.eligibility.max_stale_days),
        }
    )
    return rows[(due.covers(cut_off) | due.covers(notice)) & (announced is None or dates[:-1] > announced)]


def _limits(due: Due) -> dict[str, Any]:
    rules = due.definition.eligibility
    copied = (
        "rating_agencies",
        "min_ratings",
        "rating_scale",
        "issuer_ratings",
        "defaulted",
        "prerefunded",
        "issuer_in",
    )
    limits = {name: getattr(rules, name) for name in copied}
    for name, term in (("min_term", rules.min_term), ("max_term", rules.max_term)):
        limits[f"{name}_months"], limits[f"{name}_days"] = term_length(term) if term else (None, None)
    for name, band in (("notch", rules.rating), ("local_notch", rules.local_rating)):
        limits[f"best_{name}"], limits[f"worst_{name}"] = band.notches(rules.rating_scale) if band else (None, None)
    return limits | {"unrated_passes": rules.rating is None or rules.rating.grade == "high_yield"}


def _rules(definition: BondDefinition) -> Iterator[tuple[str, str, str | None, float | None]]:
    rules, weighting = definition.eligibility, definition.weighting
    lists = {"include": rules.include, "exclude": rules.exclude, "target": {weighting.by: list(weighting.targets)}}
    for rule, columns in lists.items():
        for name, values in columns.items():
            yield from ((rule, name, text, None) for value in values for text in spellings(name, value))
    if isinstance(rules.min_amount, dict):
        yield from (("min_amount", "currency", currency.lower(), least) for currency, least in rules.min_amount.items())
    elif rules.min_amount is not None:
        yield "min_amount", "currency", None, rules.min_amount


def _dimensions(definition: BondDefinition) -> Iterator[dict[str, Any]]:
    for position, dimension in enumerate(definition.dimensions):
        keys = {"position": position, "column_name": dimension.column}
        if not dimension.bounds:
            yield keys
        for lowest, _, label in dimension.bounds:
            months, days = years_length(lowest) if dimension.column == "term" else (None, None)
            yield keys | {"label": label, "lowest": lowest, "lowest_months": months, "lowest_days": days}


def _prices(run: Run, rebalance: Any) -> pd.DataFrame:
    day, sources = as_day(rebalance.reference_date), run.plan[rebalance.root_id].definition.price_sources
    ids = run.feeds.frame("bonds")["security_id"].drop_duplicates()
    rows = run.feeds.prices(as_day(rebalance.oldest_price_date), day, columns=(), sources=sources)
    latest = InForce(rows, "security_id", ids, np.array([day]), rows["rank"].to_numpy())
    prices = pd.DataFrame({"security_id": ids, "price_date": latest.dates()[0], "price": latest.numbers("price")[0]})
    keys = {name: getattr(rebalance, name) for name in ("root_id", "date", "rebalance_date", "reference_date")}
    return prices[latest.position[0] >= 0].assign(**keys)
