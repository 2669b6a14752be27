"""Runs an overlay from close to close, and applies the rule for levels at or below zero."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, Protocol

import numpy as np
from pydantic import TypeAdapter

from calculators.arrays import DateArray, Day
from calculators.errors import CalculationError

Kind = Literal["price", "interest", "currency", "hedge", "fee", "cap", "floor"]


@dataclass(slots=True)
class Leg:
    """One source of a day's return. The contributions of a day's legs add up to that return."""

    component: str
    kind: Kind
    contribution: float
    value: float = math.nan  # the component's level or exchange rate
    weight: float = math.nan  # at the close, before any rebalance
    next_weight: float = math.nan  # after it


@dataclass(slots=True)
class Close:
    """An index at one close. `terms` holds the numbers that its overlay's formulas name."""

    level: float
    state: Any
    rebalanced: bool = False
    terms: dict[str, float] = field(default_factory=dict)
    legs: list[Leg] = field(default_factory=list)


@dataclass(frozen=True)
class AtZero:
    """The state of an index that has fallen to zero."""

    zero_since: str


class Overlay(Protocol):
    """The rules of one index with its inputs. Its state is a dataclass of numbers, texts and lists of them."""

    @property
    def state_type(self) -> type: ...

    def formulas(self, close: Close, day: int) -> list[str]:
        """Return lines of `name = expression`, in the names of a close's `terms`.

        One that lacks a term does not apply.
        """

    def open(self, day: int, level: float) -> Close:
        """Take the first position at a day's close, and return that close."""

    def advance(self, previous: Close, day: int) -> Close:
        """Return the next day's close: the previous close's position valued on it, and then rebalanced if that is
        due.
        """


def growth(now: float, then: float) -> float:
    """Return a ratio of levels. An index at zero earns nothing, not even on the day of its restart."""
    return now / then if then > 0 else 1.0


def closes(
    overlay: Overlay, days: DateArray, start: int, close: Close, restarts: Mapping[Day, float]
) -> Iterator[Close]:
    """Yield the close of each day after position `start`, whose close is given.

    Negative/Zero Index Levels: a close at or below zero is zero, and so is each later one until a restart, which maps
    a date after the fall to a new base value.
    """
    for day in range(start + 1, len(days)):
        if isinstance(close.state, AtZero):
            fell = np.datetime64(close.state.zero_since)
            dates = [date for date in restarts if fell < date <= days[day]]
            close = overlay.open(day, restarts[max(dates)]) if dates else Close(0.0, close.state)
        else:
            close = _floored(overlay.advance(close, day), close.level, days[day])
        yield close


def _floored(close: Close, previous_level: float, date: Day) -> Close:
    if not math.isfinite(close.level):
        raise CalculationError(f"the level on {date} is {close.level}; check that day's inputs")
    close.terms |= {"level": close.level, "previous_level": previous_level}
    if close.level > 0:
        return close
    legs = [Leg(leg.component, leg.kind, leg.contribution, leg.value) for leg in close.legs]
    legs.append(Leg("floor", "floor", -close.level / previous_level))
    return Close(0.0, AtZero(str(date)), terms=close.terms, legs=legs)


def save_state(state: Any) -> str:
    """Return a state as JSON, which keeps every bit of its numbers."""
    return _ENCODER.encode(state)


def load_state(overlay: Overlay, text: str) -> Any:
    """Return the state that `save_state` wrote."""
    fields = json.loads(text)
    return _adapter(AtZero if "zero_since" in fields else overlay.state_type).validate_python(fields)


_ENCODER = json.JSONEncoder(default=vars, separators=(",", ":"), check_circular=False)


@cache
def _adapter(state_type: type) -> TypeAdapter[Any]:
    return TypeAdapter(state_type)
