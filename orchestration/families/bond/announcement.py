"""The announcement (T-3), which freezes members, par and weight factors."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calculators.arrays import FloatArray, as_day, as_days, ratio
from calculators.bonds.valuation import outstanding_factor, value
from calculators.bonds.weighting import group_weights, weight_factors
from calculators.children import children_of
from calculators.errors import CalculationError
from calculators.fx import ExchangeRates
from calculators.texts import positions_in
from calculators.weights import capped_weights
from indexstore.errors import InputError, Problem
from indexstore.families.bond.definition import BondDefinition, Dimension
from indexstore.families.bond.selection_tables import ANNOUNCEMENT, ELIGIBILITY, REBALANCES, REFERENCE
from indexstore.families.bond.validation import spellings
from orchestration.engine.context import StageContext
from orchestration.engine.plan import Due
from orchestration.engine.stages import Rows
from orchestration.families.bond import instruments
from orchestration.families.bond.reference import last_announced

CARRIED = ["par", "entered", "price", "sector", "weight_factor"]  # from one announcement to the next


def announcement(run: StageContext) -> Iterator[Rows]:
    """Yield the members and the totals of each rebalance that is announced on a due day."""
    due_now = run.read(REFERENCE).query("date == announcement_date").sort_values("rebalance_date")
    previous = {root: last_announced(run.published, run.plan[root])[0] for root in due_now["root_id"].unique()}
    for day, rebalances in due_now.groupby("date"):
        announced, sums = [], []
        for rebalance in rebalances.itertuples():
            due, before = run.plan[rebalance.root_id], previous[rebalance.root_id]
            its_own = pc.field("rebalance_date") == as_day(rebalance.rebalance_date).item()
            candidates = run.results.rows(ELIGIBILITY, due.id, as_day(day), as_day(day), where=its_own)
            try:
                members = previous[due.id] = _members(run, due, rebalance, candidates, before)
            except CalculationError as error:
                cause = f"{due.id}, rebalance of {as_day(rebalance.rebalance_date)}: {error}"
                raise InputError(Problem(cause, due.version.file)) from None
            added = int((members["change"] == "addition").sum())
            counts = {"members": len(members), "additions": added, "deletions": len(before) + added - len(members)}
            sums.append(
                rebalance._asdict() | counts | {"weight": math.fsum(members["weight"]) if len(members) else None}
            )
            announced.append(members)
        yield {ANNOUNCEMENT: pd.concat(announced), REBALANCES: pd.DataFrame(sums)}


def _members(
    run: StageContext, due: Due, rebalance: Any, candidates: pd.DataFrame, before: pd.DataFrame
) -> pd.DataFrame:
    definition, start, day = due.definition, as_day(rebalance.rebalance_date), as_day(rebalance.reference_date)
    members = candidates[candidates["eligible"]].reset_index(drop=True)
    if members.empty:
        if start == definition.base_day:
            raise CalculationError(_why_empty(candidates))
        return before.iloc[:0]
    ids, days = members["security_id"], np.array([day])
    was = (
        before[CARRIED].reset_index(drop=True).reindex(positions_in(ids, before["security_id"])).reset_index(drop=True)
    )
    frozen = (members["frozen"] & was["par"].notna()).to_numpy()
    book, market = instruments.book(run.feeds, ids, day), instruments.market(run.feeds, definition)
    rolled = members["amount"] * outstanding_factor(book, market, as_days(members["amount_date"]), start, day)
    par = np.where(frozen, was["par"], rolled)
    entered = np.fmin(as_days(was["entered"]), start)
    # A frozen bond may have had no price for months, and keeps the last one announced.
    price = members["price"].fillna(was["price"]).to_numpy()
    settles = instruments.settlement(run.feeds, definition, days)
    valued = value(book, market, day, settles[0], days, settles, price[np.newaxis], np.minimum(entered, day), False)
    fx = ExchangeRates(run.feeds.frame("fx"), days).into(members["currency"], definition.currency)[0]
    values = par * ((valued.price + valued.accrued) * valued.index_ratio)[0] / 100 * fx

    labels = members["labels"].list
    groups = {dimension: labels[position].astype("str") for position, dimension in enumerate(definition.dimensions)}
    if Dimension("sector") in groups:
        groups[Dimension("sector")] = groups[Dimension("sector")].mask(frozen, was["sector"])
    factors = np.where(frozen, was["weight_factor"], _weight_factors(definition, values, groups))
    splits = [{dimension.column: groups[dimension] for dimension in split} for split in definition.splits]
    return members.assign(
        type=run.feeds.terms("bonds", day, ids, or_first=True)["type"],
        sector=members["sector"].mask(frozen, was["sector"]),
        par=par,
        price=price,
        weight_factor=factors,
        weight=ratio(factors * values, math.fsum(factors * values)),
        entered=entered,
        children=pd.arrays.ArrowExtensionArray(children_of(due.id, splits, len(members))),
        change=np.select([was["par"].isna(), was["par"] != par], ["addition", "par"], ""),
    )[list(ANNOUNCEMENT.columns)]


def _weight_factors(definition: BondDefinition, values: FloatArray, groups: dict[Dimension, pd.Series]) -> FloatArray:
    rule = definition.weighting
    if rule.scheme == "market_value" and rule.cap is None:
        return np.ones(len(values))
    weights = values
    if rule.scheme != "market_value":
        targets = {text: weight for name, weight in rule.targets.items() for text in spellings(rule.by, name)}
        labels = groups[Dimension(rule.by)]
        weights = group_weights(values, labels.str.lower() if targets else labels, targets)
    if rule.cap is not None:
        what = "bonds" if rule.cap_by == "security_id" else f"values of {rule.cap_by}"
        weights = capped_weights(weights, rule.cap, groups[Dimension(rule.cap_by)], what)
    return weight_factors(weights, values)


def _why_empty(candidates: pd.DataFrame) -> str:
    counts = candidates["reasons"].str.split("; ").explode().value_counts().head(5)
    failures = ", ".join(f"{count:,} fail {rule}" for rule, count in counts.items())
    return f"no bond is eligible on the base date. Of {len(candidates):,} candidates, {failures or 'none is known'}"


def summary(run: StageContext) -> dict[str, Any]:
    """Return the counts of rebalances, additions and deletions, for the asset's metadata."""
    rebalances = run.read(REBALANCES)
    return {"rebalances": len(rebalances)} | {name: int(rebalances[name].sum()) for name in ("additions", "deletions")}
