"""The definition of a risk control index."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from calculators.derived.volatility import Estimator
from indexstore.definitions.common import Model, Proportion, Share, Text
from indexstore.families.derived.base import Funded, Named, OnUnderlying
from indexstore.families.derived.terms import DerivedRebalance

Volatility = Annotated[Proportion, Field(gt=0, le=1)]
Change = Annotated[Proportion, Field(ge=0)]


class Realised(Model):
    method: Literal["exponential", "simple"] = "exponential"
    short: float | None = None
    """A decay factor (0.94), or with `simple` a number of days (20)."""
    long: float | None = None
    """Likewise: 0.97, or 100. If only one of the two is given, it serves for both."""
    seed_days: int = Field(default=60, ge=1)
    """The returns in the first exponential variance."""
    return_days: int = Field(default=1, ge=1)
    """The days in each return."""
    current_allocations: bool = False
    """Measure the underlying's constituents at each day's weights, in place of its own past levels."""

    @model_validator(mode="after")
    def _horizons_fit(self) -> Self:
        for value in self.estimator.horizons:
            if self.method == "exponential" and not 0 < value < 1:
                raise ValueError(f"a decay factor lies between 0 and 1, and {value:g} does not; for days, use `simple`")
            if self.method == "simple" and (value < 1 or value % 1):
                raise ValueError(f"with `simple`, short and long are whole numbers of days, not {value:g}")
        return self

    @property
    def estimator(self) -> Estimator:
        given = [value for value in (self.short, self.long) if value is not None]
        horizons = given or ([0.94, 0.97] if self.method == "exponential" else [20, 100])
        return Estimator(self.method, (horizons[0], horizons[-1]), self.seed_days, self.return_days)


class Band(Model):
    below: float | None = None
    """The band ends where the average reaches this. The last band has no end."""
    target: Volatility


class MovingTarget(Model):
    follows: Text
    """The gauge, such as VIX: an id in the `levels` feed, or `INDEX:series`."""
    days: int = Field(default=30, ge=1)
    """The days in its moving average."""
    bands: list[Band] = Field(min_length=2)

    @model_validator(mode="after")
    def _bands_ascend(self) -> Self:
        if len(self.bounds) != len(self.bands) - 1 or self.bands[-1].below is not None:
            raise ValueError("each band but the last needs 'below'")
        if any(high <= low for low, high in pairwise(self.bounds)):
            raise ValueError("the bands must ascend")
        return self

    @property
    def bounds(self) -> list[float]:
        return [band.below for band in self.bands if band.below is not None]


def _kind_of_target(value: Any) -> str:
    return "moving" if isinstance(value, dict | MovingTarget) else "fixed"


Target = Annotated[
    Annotated[Volatility, Tag("fixed")] | Annotated[MovingTarget, Tag("moving")], Discriminator(_kind_of_target)
]


class HolidayRule(Model):
    threshold: Annotated[Share, Field(gt=0)] | None = 0.15
    """Nothing trades on a day when at least this share of the underlying is on holiday. `null` turns the rule off."""
    markets: dict[Text, Share] | None = None
    """Each calendar's share of the underlying. Default: by the constituents' `calendar`, for an equity index."""


class RiskControl(OnUnderlying, Funded):
    KEEP_POSITION: ClassVar[set[str]] = Funded.KEEP_POSITION | {
        *("target_volatility", "target_variance", "max_leverage", "minimum_variance"),
        *("min_change", "max_change", "barrier", "holiday_rule"),
    }

    type: Literal["risk_control"]
    target_volatility: Target | None = None
    target_variance: Volatility | None = None
    """In place of `target_volatility`, for a variance-based index: 1% is a volatility of 10%."""
    max_leverage: Annotated[Proportion, Field(gt=0, le=20)] = 1.0
    lag: int | None = Field(default=None, ge=0)
    """Days from the volatility to the close at which it sets the leverage: 2, or 3 with `futures`."""
    volatility: Realised | None = None
    """Default: exponential; with `futures_index`, simple over 20 days."""
    excess: bool = False
    rebalance: DerivedRebalance = DerivedRebalance()
    min_change: Change | None = None
    """The leverage is reset off schedule only when it would change by more than this."""
    barrier: Change | None = None
    """The methodology's name for `min_change` in a periodic index."""
    max_change: Annotated[Proportion, Field(gt=0)] | None = None
    holiday_rule: HolidayRule = HolidayRule()
    futures: bool = False
    """The underlying is a futures excess return index, which needs no funding."""
    bond_index: Text | None = None
    """Risk Control 2.0: the series that takes the place of cash."""
    minimum_variance: bool = False
    futures_index: Text | None = None
    """Equity with futures leverage: the futures excess return series that carries any exposure other than 100%."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.target_volatility is None) == (self.target_variance is None):
            raise ValueError("give one of 'target_volatility' and 'target_variance'")
        if sum(map(bool, (self.futures, self.bond_index, self.futures_index))) > 1:
            raise ValueError("give at most one of 'futures', 'bond_index' and 'futures_index'")
        if len(set(self.held)) < len(self.held):
            raise ValueError(f"{self.underlying!r} is already the underlying")
        self._only_with("minimum_variance", self.bond_index, "'bond_index'")
        self._only_with("bond_index", self.target_volatility, "'target_volatility'")
        self._only_with("barrier", self.rebalance.every != "day", "a periodic 'rebalance'; daily, use 'min_change'")
        if self.barrier is not None and self.min_change is not None:
            raise ValueError("'barrier' and 'min_change' are the same thing; give one")
        return self

    @property
    def held(self) -> tuple[str, ...]:
        return tuple(name for name in (self.underlying, self.bond_index, self.futures_index) if name)

    @property
    def named_series(self) -> Named:
        gauge = self.target_volatility.follows if isinstance(self.target_volatility, MovingTarget) else None
        others = {"bond_index": self.bond_index, "futures_index": self.futures_index, "target_volatility": gauge}
        named: Named = [([key], name) for key, name in others.items() if name]
        return [*super().named_series, *named]

    @property
    def calendars(self) -> tuple[str, ...]:
        return (self.calendar, *(self.holiday_rule.markets or ()))

    @property
    def realised(self) -> Realised:
        return self.volatility or (Realised(method="simple", short=20) if self.futures_index else Realised())

    @property
    def lag_days(self) -> int:
        return self.lag if self.lag is not None else 3 if self.futures else 2

    @property
    def history(self) -> int:
        gauge = self.target_volatility.days - 1 if isinstance(self.target_volatility, MovingTarget) else 0
        return self.lag_days + max(self.realised.estimator.history, gauge)
