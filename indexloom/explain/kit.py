"""What every family builds its explanation with: steps with their numbers filled in, and source rows."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import Day
from calculators.asof import InForce
from calculators.errors import CalculationError
from calculators.fx import ExchangeRates
from indexstore.feeds.loaded import Feeds
from indexstore.publishing.csv_text import number_texts

CONTRIBUTION = ["date", "security_id", "price", "interest", "currency", "hedge"]


INPUT = ["feed", "key", "date", "value", "file", "row", "load"]


@dataclass(frozen=True)
class Step:
    """One formula with its numbers filled in."""

    name: str  # total_return
    formula: str  # TR(t) = TR(t-1) x (1 + R)
    numbers: str  # 100.25 x (1 + 0.0012)
    value: float
    source: str = ""  # the methodology and its formula number


@dataclass(frozen=True)
class Explanation:
    steps: list[Step]
    inputs: pd.DataFrame  # the INPUT columns: each feed row behind the day's level, or the security's part in it
    notes: list[str] = field(default_factory=list)


def number(value: float) -> str:
    """Return a number as it stands in a formula: to 12 digits, and in brackets if it is negative."""
    return f"({value:.12g})" if value < 0 else f"{value + 0:.12g}"


def step(name: str, formula: str, value: float, numbers: str, *figures: float, source: str = "") -> Step:
    """Return a step whose `numbers` have a `{}` for each figure."""
    return Step(name, formula, numbers.format(*map(number, figures)), float(value), source)


def named_step(name: str, formula: str, value: float, figures: Mapping[str, float], source: str = "") -> Step:
    """Return a step from a formula with a field for each symbol. One that ends in 0 is shown as its value at t-s."""
    symbols = {key: f"{key[:-1]}(t-s)" if key.endswith("0") else key for key in figures}
    numbers = formula.partition(" = ")[2].format_map({key: number(figure) for key, figure in figures.items()})
    return Step(name, formula.format_map(symbols), numbers, float(value), source)


def in_force(rows: pd.DataFrame, key: str, ids: Any, day: Day) -> pd.DataFrame:
    """Return the row of a dated feed that holds for each identifier on a day. Prices go by their `rank`."""
    return InForce(rows, key, ids, np.array([day]), rows["rank"].to_numpy() if "rank" in rows else None).used()


def exchange_rates(feeds: Feeds, currencies: Iterable[str], target: str, day: Day, quote: str = "spot") -> pd.DataFrame:
    """Return the rows of `fx` that link each currency to another on a day: two for a cross."""
    rates, legs = ExchangeRates(feeds.frame("fx"), np.array([day]), quote), set()
    for currency in currencies:
        with suppress(CalculationError):  # the security's currency has been corrected since
            legs |= {column for column, _ in rates.route(currency, target, 0)}
    return rates.quotes.rows.iloc[rates.quotes.position[0, sorted(legs)]]


def input_rows(feed: str, rows: pd.DataFrame, key: str, value: str) -> pd.DataFrame:
    """Return rows of a loaded feed in the INPUT columns. `key` and `value` name the columns to show."""
    undated = pd.Series(pd.NaT, rows.index, "datetime64[ms]")
    found = {"key": rows[key], "date": rows.get("date", undated), "value": _texts(rows[value])}
    return pd.DataFrame({"feed": feed, **found, "file": rows["_file"], "row": rows["_row"], "load": rows["_load"]})


def _texts(column: pd.Series) -> pd.Series:
    if column.dtype != "float64":
        return column.astype(str)
    return pd.Series(number_texts(column.to_numpy()), column.index, dtype="str")
