"""Currency hedged indices: monthly, daily and dynamic, in one currency or several, total or excess return.

Every form sells currency forward to the month's end, and they differ in how much and when that amount is reset.
Rates are index currency per unit of the hedged currency.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from calculators.derived.engine import Close, Leg
from calculators.derived.position import Levels, Position, growth_formulas, levels_on
from calculators.derived.quotes import Forwards
from calculators.derived.timeline import Timeline

Style = Literal["monthly", "daily", "dynamic"]


@dataclass
class Contract:
    """A forward sale of one currency. Its hedge return is HR = booked + sold x (struck - F_I).

    The amount sold is hedge ratio x weight x adjustment / reference spot.
    """

    currency: str
    weight: float  # the currency's share of the underlying when the amount was set
    adjustment: float  # the value to hedge, for each point of the opening level: MAF, or a daily hedge's AF
    reference_spot: float
    struck: float
    booked: float = 0.0  # what earlier amounts earned in this period; only a daily hedge has any
    earned: float = 0.0  # HR at the last close


@dataclass
class Hedge:
    book: Position  # the underlying in its own currency, since the last rebalance
    opening_spot: float
    spot: float
    contracts: list[Contract]
    reference_level: float
    earlier_level: float | None = None  # the close before the last one; None on the first day
    triggered: bool = False  # a dynamic hedge is to be reset at the next close


@dataclass
class Hedged:
    """EH(t) = EH(r) (EM(t) / EM(r) + HR(t)), with EM the underlying in the index currency and r the last rebalance."""

    timeline: Timeline  # scheduled on the last business day of each month
    levels: Levels
    currency: str  # the underlying's
    forwards: Forwards
    weights: Callable[[int], Mapping[str, float]]  # the underlying's currency weights at a day's close
    style: Style = "monthly"
    ratio: float = 1.0
    reference_days: int = 1
    threshold: float = math.inf
    consecutive_triggers: bool = True
    excess: bool = False
    non_convertible: bool = False  # gains convert at the one-week forward

    state_type = Hedge

    def formulas(self, close: Close, day: int) -> list[str]:
        unhedged = "1 + (growth - 1) * spot / opening_spot" if self.excess else "growth * spot / opening_spot"
        names = [leg.component for leg in close.legs if leg.kind == "hedge" and f"sold_{leg.component}" in close.terms]
        lines = growth_formulas()
        for c in names:
            lines += [
                self.forwards.formula(c),
                f"sold_{c} = hedge_ratio * weight_{c} * adjustment_{c} / reference_spot_{c}",
                f"hedge_{c} = booked_{c} + sold_{c} * (struck_{c} - interpolated_{c})",
            ]
        lines += [f"hedge_return = {' + '.join(f'hedge_{c}' for c in names)}"] if names else []
        return [*lines, f"level = opening_level * ({unhedged} + hedge_return)"]

    def open(self, day: int, level: float) -> Close:
        book = Position.struck(level, [1.0], 0.0, levels_on(self.levels, day))
        spot = self._spot(day)
        state = self._reset(Hedge(book, spot, spot, [], level), day, level, roll=self.timeline.due[day])
        return Close(level, state, True, {"spot": spot, "hedge_return": 0.0}, self._legs(state, state, state, level))

    def advance(self, previous: Close, day: int) -> Close:
        before: Hedge = previous.state
        if self.timeline.missed[day]:
            before = self._reset(before, day - 1, previous.level, roll=True)
        marked, terms = self._marked(before, day, previous.level)
        level = marked.book.opening_level * (self._unhedged(marked) + terms["hedge_return"])
        reset = level > 0 and (self.timeline.due[day] or before.triggered)
        if reset:
            after = self._reset(marked, day, level, roll=self.timeline.due[day])
        else:
            after = self._resized(marked, day) if self.style == "daily" else marked
        after = replace(after, triggered=self._triggers(level, before, after))
        return Close(level, after, reset, terms, self._legs(before, marked, after, previous.level))

    def _spot(self, day: int) -> float:
        return self.forwards.quotes.rate(self.currency, day, "forward_week" if self.non_convertible else "spot")

    def _unhedged(self, state: Hedge) -> float:
        """Growth since the rebalance without the hedge. An excess return index has only its gain in the currency."""
        growth, currency = state.book.growth[0], state.spot / state.opening_spot
        return 1 + (growth - 1) * currency if self.excess else growth * currency

    def _marked(self, state: Hedge, day: int, previous_level: float) -> tuple[Hedge, dict[str, float]]:
        book, spot, quotes = state.book.marked(levels_on(self.levels, day), 0.0), self._spot(day), self.forwards.quotes
        terms = book.terms() | {"spot": spot, "opening_spot": state.opening_spot}
        terms |= {"share_left": self.forwards.current[day], "hedge_ratio": self.ratio}
        contracts = []
        for held in state.contracts:
            name, rate = held.currency, self.forwards.rate(held.currency, day)
            sold = self.ratio * held.weight * held.adjustment / held.reference_spot
            earned = held.booked + sold * (held.struck - rate)
            contracts.append(replace(held, earned=earned))
            terms |= {
                f"spot_{name}": quotes.rate(name, day),
                f"forward_{name}": quotes.rate(name, day, "forward"),
                f"interpolated_{name}": rate,
                f"booked_{name}": held.booked,
                f"weight_{name}": held.weight,
                f"adjustment_{name}": held.adjustment,
                f"reference_spot_{name}": held.reference_spot,
                f"sold_{name}": sold,
                f"struck_{name}": held.struck,
                f"hedge_{name}": earned,
            }
        terms["hedge_return"] = math.fsum(held.earned for held in contracts)
        return Hedge(book, state.opening_spot, spot, contracts, state.reference_level, previous_level), terms

    def _reset(self, state: Hedge, day: int, level: float, *, roll: bool) -> Hedge:
        """Close the forwards and sell new ones, to the next month's end if `roll` and otherwise to this month's.

        MAF = EH(reference) / EH(day). A daily hedge, like the first day, has no earlier reference date.
        """
        reference, reference_level = day, level
        if self.reference_days and self.style != "daily" and state.earlier_level is not None:
            reference, reference_level = day - 1, state.earlier_level
        contracts, adjustment = [], 0.0 if self.excess else reference_level / level
        for name, weight in self._foreign(reference).items():
            spot, struck = self.forwards.quotes.rate(name, reference), self.forwards.rate(name, day, following=roll)
            contracts.append(Contract(name, weight, adjustment, spot, struck))
        book = Position.struck(level, [1.0], 0.0, state.book.values)
        return Hedge(book, state.spot, state.spot, contracts, reference_level, state.earlier_level)

    def _resized(self, state: Hedge, day: int) -> Hedge:
        """A daily hedge's next amounts: AF / S(r), with AF = EL(t) / EL(r), less one in an excess return index.

        That equals (EM(t) / EM(r)) / S(t), the form that also serves each of several currencies.
        """
        weights, earned = self._foreign(day), {held.currency: held.earned for held in state.contracts}
        contracts = []
        for name in sorted(weights.keys() | earned.keys()):
            if self.excess:
                adjustment, spot = state.book.growth[0] - 1, state.opening_spot
            else:
                adjustment, spot = self._unhedged(state), self.forwards.quotes.rate(name, day)
            weight, booked = weights.get(name, 0.0), earned.get(name, 0.0)
            contracts.append(Contract(name, weight, adjustment, spot, self.forwards.rate(name, day), booked, booked))
        return replace(state, contracts=contracts)

    def _foreign(self, day: int) -> dict[str, float]:
        if self.ratio == 0 or (self.excess and self.style != "daily"):
            return {}
        home = self.forwards.quotes.target
        return {name: weight for name, weight in sorted(self.weights(day).items()) if name != home and weight}

    def _triggers(self, level: float, before: Hedge, after: Hedge) -> bool:
        """Dynamic Hedged Return Indices: |EH(t) / EH(reference) - 1| > TH. Footnotes 8 and 9 give the older rule."""
        if self.consecutive_triggers:
            return abs(level / after.reference_level - 1) > self.threshold
        return not before.triggered and abs(level / before.reference_level - 1) > self.threshold

    def _legs(self, before: Hedge, marked: Hedge, after: Hedge, previous_level: float) -> list[Leg]:
        scale = before.book.opening_level / previous_level
        price = (marked.book.growth[0] - before.book.growth[0]) * before.spot / before.opening_spot
        currency = self._unhedged(marked) - self._unhedged(before) - price
        legs = [
            Leg(next(iter(self.levels)), "price", price * scale, marked.book.values[0], 1.0, 1.0),
            Leg(self.currency, "currency", currency * scale, marked.spot),
        ]
        weights = {held.currency: held.weight for held in after.contracts}
        for was, now in zip(before.contracts, marked.contracts, strict=True):
            gain = (now.earned - was.earned) * scale
            legs.append(Leg(now.currency, "hedge", gain, now.struck, now.weight, weights.pop(now.currency, 0.0)))
        return legs + [Leg(name, "hedge", 0.0, math.nan, 0.0, weight) for name, weight in weights.items()]
