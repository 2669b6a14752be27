"""Overlays with fixed weights: weighted return, excess return, leveraged and inverse, and capped return."""

from collections.abc import Sequence
from dataclasses import dataclass

from calculators.derived.engine import Close, Leg
from calculators.derived.interest import Interest
from calculators.derived.position import (
    CASH,
    Levels,
    Position,
    growth_formulas,
    levels_on,
    position_formulas,
    position_legs,
)
from calculators.derived.timeline import Timeline


def cash_weight(exposure: float, *, excess: bool, futures: bool) -> float:
    """Return the share of the index that earns interest, or pays it if negative.

    Stocks are paid for and futures are not; a total return index also has its own capital. So for stocks this is
    1 - K, Leveraged Indices (1) and (4), or -K in excess return; for futures 1, Risk Control (9), or 0, (8).
    """
    return (0.0 if excess else 1.0) - (0.0 if futures else exposure)


@dataclass
class Basket:
    """Indices and cash, set back to the same weights at each rebalance."""

    timeline: Timeline
    levels: Levels
    weights: Sequence[float]
    cash_weight: float
    interest: Interest

    state_type = Position

    def formulas(self, close: Close, day: int) -> list[str]:
        return [*self.interest.formulas[day], *position_formulas(len(self.levels))]

    def open(self, day: int, level: float) -> Close:
        book = self._struck(level, levels_on(self.levels, day))
        return Close(level, book, True, self._leverage(book), position_legs(list(self.levels), book, book, book))

    def advance(self, previous: Close, day: int) -> Close:
        before: Position = previous.state
        if self.timeline.missed[day]:
            before = self._struck(previous.level, before.values)
        marked = before.marked(levels_on(self.levels, day), self.interest.earned[day])
        level, due = marked.level(), self.timeline.due[day]
        after = self._struck(level, marked.values) if due else marked
        terms = marked.terms() | self.interest.terms[day] | self._leverage(after)
        terms["previous_cash_growth"] = before.cash_growth
        return Close(level, after, due, terms, position_legs(list(self.levels), before, marked, after))

    def _struck(self, level: float, values: list[float]) -> Position:
        return Position.struck(level, self.weights, self.cash_weight, values)

    @staticmethod
    def _leverage(book: Position) -> dict[str, float]:
        return {"leverage": book.weights[0]} if len(book.weights) == 1 else {}


@dataclass
class BorrowedShort:
    """An inverse index that pays for the stock it borrows. Inverse Indices for Equities, footnote 22.

    The cost accrues daily on the short position's value at the previous close.
    """

    basket: Basket  # rebalanced daily
    cost: Interest

    state_type = Position

    def formulas(self, close: Close, day: int) -> list[str]:
        *workings, level = self.basket.formulas(close, day)
        return [*workings, f"{level} + previous_level * weight * borrow_cost"]

    def open(self, day: int, level: float) -> Close:
        return self.basket.open(day, level)

    def advance(self, previous: Close, day: int) -> Close:
        close = self.basket.advance(previous, day)
        charge = self.basket.weights[0] * self.cost.earned[day]
        level = close.level + previous.level * charge
        book = Position.struck(level, self.basket.weights, self.basket.cash_weight, close.state.values)
        terms = close.terms | {"borrow_cost": self.cost.earned[day]}
        return Close(level, book, True, terms, [*close.legs, Leg("stock loan", "fee", charge)])


@dataclass
class Collateralised:
    """A futures index with interest on its whole value: TR(t) = TR(t-1) (ER(t) / ER(t-1) + TBR(t)).

    Leveraged and Inverse Indices for Futures, (6). The state is the excess return index's.
    """

    excess: Basket
    interest: Interest

    state_type = Position

    def formulas(self, close: Close, day: int) -> list[str]:
        return [
            *self.interest.formulas[day],
            *growth_formulas(),
            "excess_level = opening_level * (1 + weight * (growth - 1))",
            "level = previous_level * (excess_level / previous_excess_level + interest)",
        ]

    def open(self, day: int, level: float) -> Close:
        close = self.excess.open(day, level)
        close.legs.append(Leg(CASH, "interest", 0.0, weight=1.0, next_weight=1.0))
        return close

    def advance(self, previous: Close, day: int) -> Close:
        was = previous.state.level()
        close = self.excess.advance(Close(was, previous.state), day)
        # Once the futures have lost everything, no collateral is left to earn on.
        interest = self.interest.terms[day] if close.level > 0 else {"interest": 0.0}
        terms = close.terms | interest | {"excess_level": close.level, "previous_excess_level": was}
        legs = [*close.legs, Leg(CASH, "interest", interest["interest"], weight=1.0, next_weight=1.0)]
        level = previous.level * (close.level / was + interest["interest"])
        return Close(level, close.state, close.rebalanced, terms, legs)


@dataclass
class CappedReturn:
    """I(t) = I(r) (1 + min(cap, U(t) / U(r) - 1)). Capped Return Indices."""

    timeline: Timeline
    levels: Levels
    cap: float

    state_type = Position

    def formulas(self, close: Close, day: int) -> list[str]:
        return [*growth_formulas(), "level = opening_level * (1 + min(cap, growth - 1))"]

    def open(self, day: int, level: float) -> Close:
        book = Position.struck(level, [1.0], 0.0, levels_on(self.levels, day))
        return Close(level, book, True, legs=position_legs(list(self.levels), book, book, book))

    def advance(self, previous: Close, day: int) -> Close:
        before: Position = previous.state
        if self.timeline.missed[day]:
            before = Position.struck(previous.level, [1.0], 0.0, before.values)
        marked = before.marked(levels_on(self.levels, day), 0.0)
        level, due = marked.opening_level * (1 + min(self.cap, marked.growth[0] - 1)), self.timeline.due[day]
        legs = position_legs(list(self.levels), before, marked, marked)
        capped = max(before.growth[0], marked.growth[0]) - 1 > self.cap
        legs.append(Leg("cap", "cap", level / previous.level - 1 - legs[0].contribution if capped else 0.0))
        after = Position.struck(level, [1.0], 0.0, marked.values) if due else marked
        return Close(level, after, due, marked.terms() | {"cap": self.cap}, legs)
