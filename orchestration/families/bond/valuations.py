"""Calculation days and their exchange rates, then the value of each bond that any index holds."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from calculators.arrays import MAX_DATE, DateArray, Day, as_day, as_days
from calculators.asof import InForce
from calculators.bonds.valuation import value
from calculators.errors import CalculationError
from calculators.fx import ExchangeRates
from indexstore.errors import InputError, Problem
from indexstore.families.bond.definition import BondDefinition
from indexstore.families.bond.selection_tables import EFFECTIVE, REBALANCES
from indexstore.families.bond.tables import DAYS, VALUATIONS
from indexstore.feeds.loaded import Feeds
from orchestration.engine.context import StageContext
from orchestration.engine.plan import Due
from orchestration.engine.stages import Rows
from orchestration.families.bond import instruments
from orchestration.families.bond.reference import HORIZON

VENDOR_MEASURES = ("oas", "effective_duration")


def calculation_days(run: StageContext) -> Iterator[Rows]:
    """Yield each due index's calculation days, with their exchange rates."""
    frames: list[pd.DataFrame] = []
    for due in run.due("bond"):
        rebalances = run.results.rows(REBALANCES, due.id, due.first - HORIZON, due.through)
        rebalances = rebalances.sort_values("rebalance_date")
        starts, nexts = as_days(rebalances["rebalance_date"]), as_days(rebalances["next_rebalance_date"])
        for start, end, planned in zip(starts, [*starts[1:], MAX_DATE], nexts, strict=True):
            if start <= due.through and end >= due.first:
                try:
                    frames += _period(run, due, start, end, planned)
                except CalculationError as error:
                    raise InputError(Problem(f"{due.id}: {error}", due.version.file)) from None
    if frames:
        yield {DAYS: pd.concat(frames)}


def _period(run: StageContext, due: Due, start: Day, end: Day, planned: Day) -> Iterator[pd.DataFrame]:
    """The due days from one T to the next, with both."""
    definition = due.definition
    calendar, first, last = run.feeds.calendar(definition.calendar), max(start, due.first), min(end, due.through)
    days = calendar.between(first, last) if definition.calculation_days == "business" else np.arange(first, last + 1)
    days = np.union1d(days, as_days([day for day in (start, end) if first <= day <= last]))
    members = run.results.rows(EFFECTIVE, due.id, start, start, ["currency", "type"])
    keys = {
        "root_id": due.id,
        "date": days,
        "rebalance_date": start,
        "next_rebalance_date": planned,
        "previous_date": as_days([None if start >= due.first else due.after, *days][:-1]),
        "convention": _convention(definition, members),
        "business_day": calendar.is_open(days),
    }
    quotes = ("spot", "forward") if definition.hedged else ("spot",)
    rates = {quote: ExchangeRates(run.feeds.frame("fx"), days, quote) for quote in quotes}
    for currency in sorted({definition.currency, *members["currency"].unique()}):
        found = {quote: rates[quote].rate(currency, definition.currency) for quote in quotes}
        yield pd.DataFrame({**keys, "currency": currency, **found})


def _convention(definition: BondDefinition, members: pd.DataFrame) -> str:
    """Names everything in a definition that valuations depend on."""
    words = [f"T+{definition.settlement_days}" + (f" {definition.calendar}" if definition.settlement_days else "")]
    words += [json.dumps(definition.price_sources)] if definition.price_sources else []
    words += [str(definition.option_model)] if definition.option_model.model_fields_set else []
    # A loan's accrued interest runs from the day on which it entered the index.
    return " ".join(words + [f"loans of {definition.id}"] * bool((members["type"] == "loan").any()))


def valuations(run: StageContext, month: str) -> Iterator[Rows]:
    """Yield the value of each bond that any index holds on each due day of a month."""
    found = []
    for (start, convention), rows in run.read(DAYS, month).groupby(["rebalance_date", "convention"]):
        start, roots = as_day(start), rows["root_id"].unique()
        held = [run.results.rows(EFFECTIVE, root, start, start, ["security_id", "entered"]) for root in roots]
        members = pd.concat(held).drop_duplicates("security_id").sort_values("security_id")
        for days in instruments.same_terms(run.feeds, np.unique(as_days(rows["date"]))) if len(members) else ():
            columns = _valued(run.feeds, run.plan[roots[0]].definition, members, start, days)
            size = len(days) * len(members)
            keys = {"rebalance_date": pa.repeat(start.item(), size), "convention": pa.repeat(convention, size)}
            found.append(VALUATIONS.conform(columns | keys))
    if found:
        yield {VALUATIONS: pa.concat_tables(found)}


def _valued(
    feeds: Feeds, definition: BondDefinition, members: pd.DataFrame, start: Day, days: DateArray
) -> dict[str, Any]:
    ids = members["security_id"]
    rows = feeds.prices(days[0], days[-1], ids, VENDOR_MEASURES, definition.price_sources)
    prices = InForce(rows, "security_id", ids, days, rows["rank"].to_numpy())
    if (prices.position < 0).any():
        day, bond = np.argwhere(prices.position < 0)[0]
        raise InputError(f"{ids.iloc[bond]} is a member of {definition.id}, but has no price by {days[day]}")
    valued = value(
        instruments.book(feeds, ids, days[0]),
        instruments.market(feeds, definition),
        start,
        instruments.settlement(feeds, definition, start),
        days,
        instruments.settlement(feeds, definition, days),
        prices.numbers("price"),
        as_days(members["entered"]),
    )
    matrices = vars(valued) | {"price_date": prices.dates()}
    for name in VENDOR_MEASURES:
        if rows[name].notna().any():
            vendors = prices.numbers(name)
            matrices[name] = np.where(np.isnan(vendors), matrices[name], vendors)
    shape = prices.position.shape
    keys = {
        "date": np.repeat(days, len(ids)),
        "security_id": pa.array(ids).take(np.tile(np.arange(len(ids)), len(days))),
    }
    return keys | {name: np.broadcast_to(matrix, shape).reshape(-1) for name, matrix in matrices.items()}
