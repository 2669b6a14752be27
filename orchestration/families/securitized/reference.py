"""The reference step: the cut-offs, rules and prices that dbt needs for each due rebalance and preview."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import Day, FloatArray, as_day
from calculators.asof import InForce
from calculators.calendar import Calendar
from calculators.schedule import rebalancing_dates
from calculators.securitized.remittances import reported
from indexstore.families.securitized.tables import REFERENCE, REFERENCE_PRICES, RULES
from indexstore.families.securitized.terms import terms, universe
from indexstore.feeds.loaded import Feeds
from orchestration.engine.context import StageContext
from orchestration.engine.plan import Due
from orchestration.engine.rebalance.events import RebalanceEvent, due_events, open_events
from orchestration.engine.rebalance.rules import rule_rows
from orchestration.engine.run import Run
from orchestration.engine.stages import Rows
from orchestration.families.securitized.work import FAMILIES, projections


def reference(run: StageContext) -> Iterator[Rows]:
    for due in run.due(*FAMILIES):
        definition = due.definition
        calendar = run.feeds.calendar(definition.calendar)
        rules = rule_rows(RULES, definition.eligibility.lists)
        for event in _events(due, calendar):
            key = {"root_id": due.id, "date": event.date, "rebalance_date": event.rebalance_date}
            cut_offs, preview = _cut_offs(definition, calendar, event), event.kind == "preview"
            yield {
                REFERENCE: pd.DataFrame([key | cut_offs | _thresholds(definition) | {"preview": preview}]),
                RULES: rules.assign(**key),
                REFERENCE_PRICES: _prices(run.feeds, definition, cut_offs).assign(**key),
            }


def may_rebalance(run: Run) -> bool:
    return any(_events(due, run.feeds.calendar(due.definition.calendar)) for due in run.due(*FAMILIES))


def _events(due: Due, calendar: Calendar) -> list[RebalanceEvent]:
    """The due rebalances, each after its previews."""
    previews = [preview for event in open_events(due, calendar) for preview in _previews(event, calendar)]
    return sorted([*previews, *due_events(due, calendar)], key=lambda event: event.rebalance_date)


def _previews(event: RebalanceEvent, calendar: Calendar) -> list[RebalanceEvent]:
    """Each week of the rebalance's month, and on its reference date."""
    due, base, announced = event.due, event.due.definition.base_day, event.announcement_date
    opened = max(base, as_day(event.rebalance_date.astype("datetime64[M]")) - 1)
    if not due.definition.rebalance.preview or event.rebalance_date == base or opened >= due.through:
        return []
    days = np.union1d(rebalancing_dates(calendar, opened, announced - 1, "week"), [event.reference_date])
    days = days[due.covers(days) & (days > opened) & (days < announced)]
    return [replace(event, date=day, kind="preview") for day in days]


def _cut_offs(definition: Any, calendar: Calendar, event: RebalanceEvent) -> dict[str, Any]:
    """A preview takes whatever is known by its own day."""
    day, rebalance = event.date, event.rebalance_date
    dates = {name: min(day, calendar.shift(rebalance, -back)) for name, back in definition.rebalance.cut_offs.items()}
    stale = definition.eligibility.max_stale_days
    return dates | ({} if stale is None else {"fresh_from": calendar.shift(dates["reference_date"], -stale)})


def _thresholds(definition: Any) -> dict[str, Any]:
    parts = definition.model_dump(include={"eligibility", "classification"}).values()
    values = {name: value for part in parts for name, value in part.items() if name in REFERENCE.columns}
    return values | {"family": definition.family, "currency": definition.currency}


def _prices(feeds: Feeds, definition: Any, cut_offs: dict[str, Any]) -> pd.DataFrame:
    day, ids = cut_offs["reference_date"], universe(definition, feeds)
    first, carry = (cut_offs["fresh_from"], []) if "fresh_from" in cut_offs else (day, ids)
    rows = feeds.prices(first, day, carry, ["wal"], definition.price_sources)
    bids = InForce(rows, "security_id", ids, np.array([day]), rows["rank"])
    found = pd.DataFrame({"security_id": ids, "price": bids.numbers("price")[0], "price_date": bids.dates()[0]})
    if definition.family == "cmbs":
        found["wal"] = _lives(feeds, definition, rows[rows["wal"].notna()], ids, day)
    return found[found["price"].notna()]


def _lives(feeds: Feeds, definition: Any, vendor: pd.DataFrame, ids: pd.Series, day: Day) -> FloatArray:
    """The vendor's latest weighted average lives, or those of the projected cash flows."""
    days = np.array([day])
    lives = pd.Series(InForce(vendor, "security_id", ids, days, vendor["rank"]).numbers("wal")[0], ids)
    wanted = lives.index if definition.analytics.source == "cash_flows" else lives.index[lives.isna()]
    flows = projections(feeds, wanted, day, day)
    if len(flows):
        from calculators.securitized.projections import measures

        tranches = terms(feeds, day)
        tranches = tranches[tranches["security_id"].isin(wanted)]
        report = reported(tranches, feeds.frame("remittances"), days)
        unpriced = np.full(report.factor.shape, np.nan)
        ours = measures(tranches["security_id"], flows, report, unpriced, days, np.empty((1, 0)))["wal"][0]
        lives.update(pd.Series(ours, tranches["security_id"]))
    return lives.to_numpy()
