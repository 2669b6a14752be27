"""What a family tells the report about its indices, as `PROFILE` in `indexstore/families/NAME/factsheet.py`."""

import importlib
import importlib.util
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import pandas as pd

from calculators.arrays import DateArray, Day, as_days
from indexstore.results import Results

Rule = tuple[str, str]  # a topic, and a sentence about it


@dataclass(frozen=True)
class Statistic:
    column: str  # of the family's analytics
    label: str
    text: Callable[[Any], str]


def no_days(*_: object) -> DateArray:
    return as_days([])


@dataclass(frozen=True)
class Profile:
    """A family without one still gets performance, risk, holdings, data quality and revisions."""

    title: str
    rules: Callable[[Any], Iterable[Rule]] = lambda _: ()
    statistics: tuple[Statistic, ...] = ()  # the first three that have values also describe children
    breakdowns: tuple[str, ...] = ()  # columns of `traits`
    details: tuple[str, ...] = ()  # columns of `traits` to show beside the top holdings
    charted: tuple[str, ...] = ()  # series to show beside the headline; each must be a level that compounds
    reasons: Mapping[str, str] = field(default_factory=dict)  # eligibility's codes in words
    # The days from a first to a last after whose close a defined index was rebalanced.
    rebalances: Callable[[Results, str, Day, Day], DateArray] = no_days
    # Each security's weight `before` and `after` one of those, at that close, indexed by `security_id`. A security
    # that is not held on one side has NaN there.
    trades: Callable[[Results, str, Day], pd.DataFrame] | None = None
    # The `date` and one-way `turnover` of each change from a first day to a last, if `trades` does not give them all.
    turnover: Callable[[Results, str, Day, Day], pd.DataFrame] | None = None


@cache
def profile_of(family: str) -> Profile:
    name = f"indexstore.families.{family}.factsheet"
    return importlib.import_module(name).PROFILE if importlib.util.find_spec(name) else Profile(family)


def before_and_after(before: pd.Series, after: pd.Series) -> pd.DataFrame:
    """Return `trades` from two sets of values by security."""
    sides = {"before": before, "after": after}
    return pd.DataFrame({name: values / (values.sum() or 1.0) for name, values in sides.items()}, dtype=float)
