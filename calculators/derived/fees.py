"""Fee, decrement and increment indices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, add_months
from calculators.calendar import Calendar
from calculators.derived.engine import Close, Leg, growth
from calculators.derived.interest import Interest, fixing_rows
from calculators.derived.timeline import Timeline
from calculators.errors import CalculationError
from calculators.schedule import rebalancing_dates

Method = Literal[
    "fixed_percentage", "from_base_date", "standard", "exponential", "synthetic_dividend", "from_return", "index_points"
]

# `fee` is signed: negative in a decrement index. `repo` is always a charge.
_LEVEL = {
    "fixed_percentage": "previous_level * growth * (1 + fee / year)",
    "from_base_date": "base_level * underlying / base_underlying * (1 + fee / year * days_since_base)",
    "standard": "previous_level * growth * (1 + fee / year * days)",
    "exponential": "previous_level * growth * (1 + fee / year) ^ days",
    "synthetic_dividend": "base_level / base_underlying * underlying * (1 + fee / year) ^ days_since_base",
    "from_return": "previous_level * (growth + (fee - repo) / year * days)",
    "index_points": "previous_level * (growth - repo / year * days) + fee / year * days * base_level",
}


@dataclass
class FeeState:
    base_level: float
    base_underlying: float
    days_since_base: int
    underlying: float


@dataclass
class Fee:
    """The seven forms of Fee Indices, the last two also net of a repo rate. Each branch is its line of `_LEVEL`."""

    timeline: Timeline
    name: str
    underlying: Sequence[float]
    method: Method
    fee: float  # a fraction a year, negative for a decrement
    year: float = 365
    repo: Sequence[float] | None = None  # a fraction a year, for each day
    in_points: bool = False  # the fee is index points a year, whatever the base value

    state_type = FeeState

    def formulas(self, close: Close, day: int) -> list[str]:
        return ["growth = underlying / previous_underlying", f"level = {_LEVEL[self.method]}"]

    def open(self, day: int, level: float) -> Close:
        value = self.underlying[day]
        if value <= 0:
            raise CalculationError(f"{self.name} is at zero on {self.timeline.days[day]}, so nothing can start from it")
        return Close(
            level, FeeState(level, value, 0, value), True, legs=[Leg(self.name, "price", 0.0, value, 1.0, 1.0)]
        )

    def advance(self, previous: Close, day: int) -> Close:
        was: FeeState = previous.state
        value, days = self.underlying[day], self.timeline.elapsed[day]
        state = FeeState(was.base_level, was.base_underlying, was.days_since_base + days, value)
        terms = vars(state) | {
            "growth": growth(value, was.underlying),
            "days": days,
            "fee": self.fee / was.base_level if self.in_points else self.fee,
            "year": self.year,
            "repo": self.repo[day] if self.repo else 0.0,
        }
        if was.underlying > 0:
            terms["previous_underlying"] = was.underlying
        level = self._level(previous.level, state, terms["growth"], days, terms["fee"], terms["repo"])
        legs = [
            Leg(self.name, "price", terms["growth"] - 1, value, 1.0, 1.0),
            Leg("fee", "fee", level / previous.level - terms["growth"]),
        ]
        return Close(level, state, False, terms, legs)

    def _level(self, previous: float, now: FeeState, growth: float, days: int, fee: float, repo: float) -> float:
        daily = fee / self.year
        match self.method:
            case "fixed_percentage":
                return previous * growth * (1 + daily)
            case "from_base_date":
                return now.base_level * now.underlying / now.base_underlying * (1 + daily * now.days_since_base)
            case "standard":
                return previous * growth * (1 + daily * days)
            case "exponential":
                return previous * growth * (1 + daily) ** days
            case "synthetic_dividend":  # the first ratio is 1 unless the index was restarted at another level
                return now.base_level / now.base_underlying * now.underlying * (1 + daily) ** now.days_since_base
            case "from_return":
                return previous * (growth + (fee - repo) / self.year * days)
            case "index_points":
                return previous * (growth - repo / self.year * days) + daily * days * now.base_level


def cash_accrual(timeline: Timeline, fee: float, year: float) -> Interest:
    """Return the cash index of Cash Accruals Increment Indices, which grows by (1 + fee) ^ (days / N)."""
    earned = [(1 + fee) ** (days / year) - 1 for days in timeline.elapsed]
    terms = [
        {"fee": fee, "year": year, "days": d, "interest": e} for d, e in zip(timeline.elapsed, earned, strict=True)
    ]
    return Interest(earned, terms, [["interest = (1 + fee) ^ (days / year) - 1"]] * len(earned))


def repo_spreads(
    rates: pd.DataFrame, rate_id: str, calendar: Calendar, month: int, days: DateArray, start: int
) -> tuple[list[float], list[tuple[int, int]]]:
    """Return each day's repo charge as a fraction a year, and the (day, feed position) of each quote used.

    Net of Repo Rate Decrement Indices: the quote at a futures expiry, the third Friday of `month`, holds for the
    days after it up to the next expiry.
    """
    expiries = rebalancing_dates(calendar, add_months(days[start], -13), days[-1], "year", "third_friday", [month])
    fixed_on = expiries[np.searchsorted(expiries, days[start:-1], side="right") - 1]
    rows = fixing_rows(rates, rate_id, fixed_on, days[start + 1 :])
    if (rows < 0).any():
        raise CalculationError(f"the rates feed has no {rate_id!r} on or before the expiry of {fixed_on[rows < 0][0]}")
    spreads = (rates["rate"].to_numpy(dtype=float)[rows] / 100).tolist()
    return [0.0] * (start + 1) + spreads, list(enumerate(rows.tolist(), start + 1))
