"""Risk control indices: exposure that follows realised volatility, with the rules for when it may change."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from calculators.derived.allocation import leverage, two_asset_weights
from calculators.derived.baskets import cash_weight
from calculators.derived.engine import Close
from calculators.derived.interest import Interest
from calculators.derived.position import Levels, Position, levels_on, position_formulas, position_legs
from calculators.derived.timeline import Timeline
from calculators.derived.volatility import Estimator, Returns

# What makes up the exposure: the underlying alone, as stocks or futures; the underlying and a bond index (Risk Control
# 2.0); or all of the underlying and an overlay of futures (Equity with Futures Leverage).
Form = Literal["stocks", "futures", "bond", "futures_overlay"]


@dataclass(frozen=True)
class RiskRules:
    estimator: Estimator
    max_leverage: float
    lag: int = 2
    form: Form = "stocks"
    excess: bool = False
    by_variance: bool = False
    minimum_variance: bool = False
    min_change: float | None = None  # also the barrier of a periodic index
    max_change: float = math.inf


@dataclass
class Signal:
    """What the volatility of `lag` days earlier calls for."""

    volatility: float
    target: float
    leverage: float
    bond_weight: float = 0.0


# The short and long variance of the underlying; with a bond index, then its own and their covariance.
Moments = list[list[float]]


@dataclass
class RiskState:
    book: Position
    leverage: float  # K, as set at the last rebalance
    moments: list[Moments]  # of this day and the `lag` days before it, oldest first
    overdue: bool = False  # a scheduled rebalance waits for markets to open


@dataclass
class RiskControl:
    timeline: Timeline
    levels: Levels  # the underlying, then any bond or futures index
    returns: Sequence[Returns]  # of the underlying, then any bond index
    targets: Sequence[float]  # each day's target volatility
    closed: Sequence[bool]  # days on which too much of the underlying is on holiday to trade
    interest: Interest
    rules: RiskRules

    state_type = RiskState

    def formulas(self, close: Close, day: int) -> list[str]:
        lines = [
            *self.interest.formulas[day],
            *position_formulas(len(self.levels)),
            "volatility = max(short_volatility, long_volatility)",
        ]
        if self.rules.form == "bond" or not close.terms.get("observed_volatility"):
            return lines
        power = " ^ 2" if self.rules.by_variance else ""
        return [*lines, f"theoretical_leverage = min(max_leverage, (target_volatility / observed_volatility){power})"]

    def open(self, day: int, level: float) -> Close:
        """Take the first position at a day's close, and return that close.

        The variance is seeded `lag` days earlier, so that the first day has a leverage.
        """
        moments: list[Moments] = []
        for earlier in range(day - self.rules.lag, day + 1):
            moments.append(self._moments(earlier, moments[-1] if moments else None))
        first = self._signal(day, moments[0])
        book = self._struck(level, first.leverage, first.bond_weight, levels_on(self.levels, day))
        state = RiskState(book, first.leverage, moments)
        return Close(level, state, True, self._terms(state, first), position_legs(list(self.levels), book, book, book))

    def advance(self, previous: Close, day: int) -> Close:
        before: RiskState = previous.state
        if self.timeline.missed[day] and not self._just_struck(before.book, previous.level):
            before = self._rebalanced(before, self._signal(day - 1, before.moments[0]), day - 1, previous.level, True)
        marked = before.book.marked(levels_on(self.levels, day), self.interest.earned[day])
        state = RiskState(marked, before.leverage, [*before.moments[1:], self._moments(day, before.moments[-1])])
        level, signal = marked.level(), self._signal(day, state.moments[0])
        if level > 0:
            state = self._rebalanced(state, signal, day, level, self.timeline.due[day] or before.overdue)
        terms = marked.terms() | self.interest.terms[day] | self._terms(state, signal)
        terms["previous_cash_growth"] = before.book.cash_growth
        legs = position_legs(list(self.levels), before.book, marked, state.book)
        return Close(level, state, state.book is not marked, terms, legs)

    @staticmethod
    def _just_struck(book: Position, level: float) -> bool:
        return book.opening_level == level and book.opening == book.values

    def _moments(self, day: int, previous: Moments | None) -> Moments:
        pairs = [(0, 0), (1, 1), (0, 1)] if self.rules.form == "bond" else [(0, 0)]
        return [
            self.rules.estimator.covariance(self.returns[a], self.returns[b], day, previous[n] if previous else None)
            for n, (a, b) in enumerate(pairs)
        ]

    def _signal(self, day: int, moments: Moments) -> Signal:
        rules, target = self.rules, self.targets[day - self.rules.lag]
        variance = rules.estimator.annual(max(moments[0]))
        if rules.form != "bond":
            wanted = leverage(target, variance, rules.max_leverage, by_variance=rules.by_variance)
            return Signal(math.sqrt(variance), target, wanted)
        # Steps 1 to 3 of Risk Control 2.0: of the two horizons, the one with less of the risky asset.
        horizons = (map(rules.estimator.annual, horizon) for horizon in zip(*moments, strict=True))
        weights = min(
            two_asset_weights(target, a, b, both, rules.max_leverage, minimum_variance=rules.minimum_variance)
            for a, b, both in horizons
        )
        return Signal(math.sqrt(variance), target, *weights)

    def _rebalanced(self, state: RiskState, signal: Signal, day: int, level: float, scheduled: bool) -> RiskState:
        """The state after a close's trade, if there is one. Dynamic Rebalancing, and Capped Equity Weight Change."""
        rules = self.rules
        every_day = self.timeline.daily and rules.min_change is None
        if self.closed[day]:
            if every_day:
                return self._drifted(state, level)
            return RiskState(state.book, state.leverage, state.moments, scheduled)
        change = signal.leverage - state.leverage
        breach = rules.min_change is not None and abs(change) > rules.min_change
        if not (every_day or breach or (scheduled and not self.timeline.daily)):
            return state
        wanted, bond = signal.leverage, signal.bond_weight
        if abs(change) > rules.max_change:
            wanted = state.leverage + math.copysign(rules.max_change, change)
            if rules.form == "bond":  # the bond index moves the same part of its way
                held = state.book.weights[1]
                bond = held + (bond - held) * rules.max_change / abs(change)
        return RiskState(self._struck(level, wanted, bond, state.book.values), wanted, state.moments)

    def _drifted(self, state: RiskState, level: float) -> RiskState:
        """On a holiday nothing trades: K(t) = K(t-1) (U(t) / U(t-1)) / (I(t) / I(t-1))."""
        book = state.book
        weights = [w * g / (level / book.opening_level) for w, g in zip(book.weights, book.growth, strict=True)]
        held = math.fsum(weights) if self.rules.form == "futures_overlay" else weights[0]
        return RiskState(self._position(level, weights, book.values), held, state.moments)

    def _struck(self, level: float, exposure: float, bond_weight: float, values: list[float]) -> Position:
        weights = {"bond": [exposure, bond_weight], "futures_overlay": [1.0, exposure - 1]}
        return self._position(level, weights.get(self.rules.form, [exposure]), values)

    def _position(self, level: float, weights: list[float], values: list[float]) -> Position:
        paid_for = weights[0] if self.rules.form == "futures_overlay" else math.fsum(weights)
        cash = cash_weight(paid_for, excess=self.rules.excess, futures=self.rules.form == "futures")
        return Position.struck(level, weights, cash, values)

    def _terms(self, state: RiskState, observed: Signal) -> dict[str, float]:
        short, long = (math.sqrt(self.rules.estimator.annual(variance)) for variance in state.moments[-1][0])
        return {
            "short_volatility": short,
            "long_volatility": long,
            "volatility": max(short, long),
            "observed_volatility": observed.volatility,
            "target_volatility": observed.target,
            "max_leverage": self.rules.max_leverage,
            "theoretical_leverage": observed.leverage,
            "leverage": state.leverage,
        }
