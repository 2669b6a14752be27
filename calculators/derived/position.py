"""A position in some indices and cash, held from one rebalance to the next."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calculators.derived.engine import Leg

CASH = "cash"

Levels = Mapping[str, Sequence[float]]  # each component's level on each day of a timeline


def levels_on(levels: Levels, day: int) -> list[float]:
    return [series[day] for series in levels.values()]


@dataclass
class Position:
    """I(t) = I(r) (1 + sum of w (U(t) / U(r) - 1) + w_cash (product of (1 + interest) - 1)), r the last rebalance.

    This is Weighted Return Indices, Periodic Rebalancing, and Risk Control Indices (3). A position is never changed.
    """

    opening_level: float  # I(r)
    weights: list[float]
    cash_weight: float
    opening: list[float]  # U(r); zero for a component that has been at zero since, whose restart is no gain
    values: list[float]  # U(t)
    growth: list[float]  # U(t) / U(r)
    cash_growth: float = 1.0

    @classmethod
    def struck(cls, level: float, weights: Sequence[float], cash_weight: float, values: list[float]) -> "Position":
        return cls(level, list(weights), cash_weight, values, values, [1.0] * len(values))

    def marked(self, values: list[float], interest: float) -> "Position":
        """Return the same position a day later."""
        opening = [first if last > 0 else 0.0 for first, last in zip(self.opening, self.values, strict=True)]
        growth = [
            now / first if first > 0 else was for now, first, was in zip(values, opening, self.growth, strict=True)
        ]
        cash_growth = self.cash_growth * (1 + interest)
        return Position(self.opening_level, self.weights, self.cash_weight, opening, values, growth, cash_growth)

    def gains(self) -> list[float]:
        """Return what each component, then cash, has added since the rebalance, as a fraction of the opening level."""
        parts = [weight * (growth - 1) for weight, growth in zip(self.weights, self.growth, strict=True)]
        return [*parts, self.cash_weight * (self.cash_growth - 1)]

    def level(self) -> float:
        return self.opening_level * (1 + math.fsum(self.gains()))

    def drifted_weights(self) -> list[float]:
        """w (U(t) / U(r)) / (I(t) / I(r)) for each component, then cash. Component Indices Weightings and Returns."""
        total = 1 + math.fsum(self.gains())
        held = zip([*self.weights, self.cash_weight], [*self.growth, self.cash_growth], strict=True)
        return [weight * growth / total if total > 0 else math.nan for weight, growth in held]

    def terms(self) -> dict[str, float]:
        """Return the numbers that `position_formulas` name."""
        terms = {"opening_level": self.opening_level, "cash_weight": self.cash_weight, "cash_growth": self.cash_growth}
        for n, suffix in enumerate(suffixes(len(self.weights))):
            terms[f"weight{suffix}"], terms[f"growth{suffix}"] = self.weights[n], self.growth[n]
            if self.opening[n] > 0:
                terms[f"underlying{suffix}"], terms[f"opening_underlying{suffix}"] = self.values[n], self.opening[n]
        return terms


def suffixes(count: int) -> list[str]:
    return [""] if count == 1 else [f"_{n}" for n in range(1, count + 1)]


def growth_formulas(count: int = 1) -> list[str]:
    return [f"growth{s} = underlying{s} / opening_underlying{s}" for s in suffixes(count)]


def position_formulas(count: int) -> list[str]:
    """Return the formulas that value a position, as `explain` shows them."""
    gains = " + ".join(f"weight{s} * (growth{s} - 1)" for s in suffixes(count))
    return [
        *growth_formulas(count),
        "cash_growth = previous_cash_growth * (1 + interest)",
        f"level = opening_level * (1 + {gains} + cash_weight * (cash_growth - 1))",
    ]


def position_legs(names: Sequence[str], before: Position, marked: Position, after: Position) -> list[Leg]:
    """Return the day's legs, from the position at the previous close, at this close, and after any rebalance."""
    scale = before.opening_level / before.level()
    parts = [(now - was) * scale for now, was in zip(marked.gains(), before.gains(), strict=True)]
    weights = marked.drifted_weights()
    next_weights = weights if after is marked else after.drifted_weights()
    legs = [Leg(name, "price", parts[n], marked.values[n], weights[n], next_weights[n]) for n, name in enumerate(names)]
    if marked.cash_weight or after.cash_weight:
        legs.append(Leg(CASH, "interest", parts[-1], math.nan, weights[-1], next_weights[-1]))
    return legs
