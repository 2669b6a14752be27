"""What dbt needs for each due rebalance and preview: cut-offs, rules, and prices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import Day, FloatArray, as_day, month_end
from calculators.asof import InForce
from calculators.calendar import Calendar
from calculators.schedule import rebalancing_dates
from calculators.securitized.remittances import reported
from indexstore.families.securitized.fit import terms, universe
from indexstore.families.securitized.tables import REFERENCE, REFERENCE_PRICES, RULES
from indexstore.families.securitized.timetable import effective_dates
from indexstore.feeds.loaded import Feeds
from orchestration.families.securitized.work import FAMILIES, projections
from orchestration.plan import Due
from orchestration.run import Run
from orchestration.stages import Rows


def reference(run: Run) -> Iterator[Rows]:
    for due in run.due(*FAMILIES):
        definition = due.definition
        calendar = run.feeds.calendar(definition.calendar)
        rules = [
            (kind, name, value)
            for kind in ("include", "exclude")
            for name, values in getattr(definition.eligibility, kind).items()
            for value in values
        ]
        for day, rebalance, preview in _judgements(due, calendar):
            key = {"root_id": due.id, "date": day, "rebalance_date": rebalance}
            cut_offs = _cut_offs(definition, calendar, day, rebalance)
            yield {
                REFERENCE: pd.DataFrame([key | cut_offs | _thresholds(definition) | {"preview": preview}]),
                RULES: pd.DataFrame(rules, columns=["kind", "name", "value"]).assign(**key),
                REFERENCE_PRICES: _prices(run.feeds, definition, cut_offs).assign(**key),
            }


def may_rebalance(run: Run) -> bool:
    return any(list(_judgements(due, run.feeds.calendar(due.definition.calendar))) for due in run.due(*FAMILIES))


def _judgements(due: Due, calendar: Calendar) -> Iterator[tuple[Day, Day, bool]]:
    """Each due day on which candidates are judged, with its T and whether it is only a preview."""
    schedule, base = due.definition.rebalance, due.definition.base_day
    dates = effective_dates(due.definition, calendar, month_end(due.through + 31))
    for rebalance in np.union1d([base], dates[dates >= due.first]):
        announced = calendar.shift(rebalance, -schedule.announcement_days)
        if schedule.preview and rebalance > base:
            opened = max(base, as_day(rebalance.astype("datetime64[M]")) - 1)
            weeks = rebalancing_dates(calendar, opened, announced - 1, "week")
            days = np.union1d(weeks, [calendar.shift(rebalance, -schedule.reference_days)])
            yield from ((day, rebalance, True) for day in days[due.covers(days) & (days > opened) & (days < announced)])
        if due.covers(announced):
            yield announced, rebalance, False


def _cut_offs(definition: Any, calendar: Calendar, day: Day, rebalance: Day) -> dict[str, Any]:
    """A preview takes whatever is known by its own day."""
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
