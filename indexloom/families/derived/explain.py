"""A derived index's level, traced through its stored formulas to its underlyings and their source rows."""

import json
import re
from collections.abc import Iterator, Mapping

import pandas as pd

from calculators.arrays import Day, as_day
from indexloom.explain.kit import (
    CONTRIBUTION,
    INPUT,
    Explanation,
    Step,
    number,
)
from indexstore.errors import InputError, suggestion
from indexstore.families.derived.base import Derived
from indexstore.families.derived.tables import ANALYTICS, COMPONENTS, INPUTS, LEVELS
from indexstore.families.derived.terms import project_series
from indexstore.results import Results

NAME = re.compile(r"\b(?!min\(|max\()[a-z]\w*")
CHAPTERS = {
    "excess_return": "Excess Return Indices",
    "leveraged": "Leveraged and Inverse Indices",
    "fee": "Fee Indices",
    "capped_return": "Capped Return Indices",
    "weighted_return": "Weighted Return Indices",
    "currency": "Currency and Currency Hedged Indices",
    "currency_hedged": "Currency and Currency Hedged Indices",
    "quanto": "Quanto Currency Adjusted Index",
    "risk_control": "Risk Control Indices",
}
EVENTS = {
    "base": "This is the base date, on which the index stands at its base value.",
    "fell_to_zero": "The formula gives zero or less, so the close is zero, and stays so until a decision restarts it.",
    "at_zero": "The index fell to zero on {zero_since}, and stays there until a decision restarts it.",
    "restart": "A decision restarted the index at this level. From here on it is a new series.",
    "new_position": "A new version of the definition set the position afresh at the previous close.",
}
# Attribution has four columns. A charge accrues like interest; a cap or floor limits the price move.
COLUMN_OF = {"fee": "interest", "cap": "price", "floor": "price"}


def explain(results: Results, index_id: str, day: Day, security_id: str | None) -> Explanation:
    row, definition = results.rows(LEVELS, index_id, day, day).iloc[0], results.definition(index_id, day)
    assert isinstance(definition, Derived)
    source = f"Index Mathematics, {CHAPTERS[definition.type]}"
    steps = list(formula_steps(row["formulas"], json.loads(row["terms"]), source))
    inputs = results.rows(INPUTS, index_id, day, day)
    if security_id is not None:
        known = results.rows(COMPONENTS, index_id, day, day)["component"]
        if security_id not in set(known):
            hint = suggestion(security_id, known) or f"; its components are {', '.join(known.unique()) or 'none'}"
            raise InputError(f"{index_id} has no component {security_id!r} on {day}{hint}")
        inputs = inputs[(inputs["key"] == security_id) | ~inputs["key"].isin(definition.series)]
    names = {"input_date": "date", "_file": "file", "_row": "row", "_load": "load"}
    inputs = inputs.drop(columns="date").rename(columns=names).astype({"value": str, "row": "Int64", "load": "Int64"})
    return Explanation(steps, inputs[INPUT], list(_notes(results, definition, day, row)))


def formula_steps(formulas: str, terms: Mapping[str, float], source: str = "") -> Iterator[Step]:
    """Yield each formula whose terms the day has, with the numbers in their places."""
    for line in formulas.splitlines():
        name, expression = line.split(" = ")
        if all(term in terms for term in NAME.findall(line)):
            numbers = NAME.sub(lambda term: number(terms[term[0]]), expression)
            yield Step(name, line.replace("*", "x"), numbers.replace("*", "x"), terms[name], source)


def _notes(results: Results, definition: Derived, day: Day, row: pd.Series) -> Iterator[str]:
    if row["event"] in EVENTS:
        yield EVENTS[row["event"]].format(**json.loads(row["state"]))
    if len(definition.held) > 1:
        yield "The components are numbered " + ", ".join(f"{n}: {s}" for n, s in enumerate(definition.held, 1)) + "."
    figures = results.rows(ANALYTICS, definition.id, day, day).iloc[0]
    if figures["rebalanced"]:
        leverage = "" if pd.isna(figures["leverage"]) else f", to a leverage of {figures['leverage']:.6g}"
        yield f"The position was set at this close{leverage}."
    yield from _dependencies(results, definition, day)


def _dependencies(results: Results, definition: Derived, day: Day) -> Iterator[str]:
    """A line for each link in the chain of indices beneath one."""
    for name in definition.series:
        found = project_series(name)
        if found is None:
            yield f"{definition.id} is calculated from {name}, in the levels feed."
            continue
        used = results.rows(INPUTS, definition.id, day, day)
        on = as_day(used["input_date"][used["key"] == name].max()) if (used["key"] == name).any() else day
        yield f"{definition.id} is calculated from {name}; see `indexloom explain {found[0]} --date {on}`."
        if isinstance(beneath := results.definition(found[0], on), Derived):
            yield from _dependencies(results, beneath, on)


def contributions(results: Results, index_id: str, first: Day, last: Day) -> pd.DataFrame:
    """Return each component's part of each day's return.

    A derived index has one series, so a hedged one's return is the sum of all four columns.
    """
    days = results.rows(LEVELS, index_id, first, last, ["date", "daily_return"]).dropna()["date"]
    rows = results.rows(COMPONENTS, index_id, first, last)
    rows = rows[rows["date"].isin(days)].rename(columns={"component": "security_id"})
    column = rows["kind"].replace(COLUMN_OF)
    parts = rows.assign(**{name: rows["contribution"].where(column == name, 0.0) for name in CONTRIBUTION[2:]})
    return parts.groupby(CONTRIBUTION[:2], sort=False, as_index=False)[CONTRIBUTION[2:]].sum()
