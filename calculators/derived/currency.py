"""An index in another currency: converted, or quanto."""

from collections.abc import Sequence
from dataclasses import dataclass

from calculators.derived.engine import Close, Leg, growth
from calculators.derived.quotes import Quotes


@dataclass
class CurrencyState:
    underlying: list[float]  # at the last closes, oldest first
    spot: float


@dataclass
class Converted:
    """I(t) = I(t-1) (U(t) / U(t-1) + exposed x (S(t) / S(t-1) - 1)), S in index currency per unit of the underlying's.

    Conversion exposes the whole value, U(t) / U(t-1). A Quanto Currency Adjusted Index exposes only the gain,
    U(t) / U(t-1-n) - 1, with n its lag.
    """

    name: str
    underlying: Sequence[float]
    currency: str  # the underlying's
    quotes: Quotes
    quanto_lag: int | None = None

    state_type = CurrencyState

    def formulas(self, close: Close, day: int) -> list[str]:
        first = ["growth = underlying / previous_underlying"]
        if self.quanto_lag is None:
            return [*first, "level = previous_level * growth * spot / previous_spot"]
        return [
            *first,
            "gain = underlying / lagged_underlying - 1",
            "level = previous_level * (growth + gain * (spot / previous_spot - 1))",
        ]

    def open(self, day: int, level: float) -> Close:
        recent = list(self.underlying[day - (self.quanto_lag or 0) : day + 1])
        state = CurrencyState(recent, self.quotes.rate(self.currency, day))
        return Close(level, state, True, {"spot": state.spot}, [Leg(self.name, "price", 0.0, recent[-1], 1.0, 1.0)])

    def advance(self, previous: Close, day: int) -> Close:
        was: CurrencyState = previous.state
        value, spot = self.underlying[day], self.quotes.rate(self.currency, day)
        local, gain = growth(value, was.underlying[-1]), growth(value, was.underlying[0]) - 1
        currency = (local if self.quanto_lag is None else gain) * (spot / was.spot - 1)
        terms = {"underlying": value, "growth": local, "gain": gain, "spot": spot, "previous_spot": was.spot}
        if min(was.underlying) > 0:
            terms |= {"previous_underlying": was.underlying[-1], "lagged_underlying": was.underlying[0]}
        legs = [Leg(self.name, "price", local - 1, value, 1.0, 1.0), Leg(self.currency, "currency", currency, spot)]
        state = CurrencyState([*was.underlying[1:], value], spot)
        return Close(previous.level * (local + currency), state, False, terms, legs)
