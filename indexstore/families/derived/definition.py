"""The definition of a derived index: one model for each `type`."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from calculators.derived.fees import Method
from calculators.derived.hedging import Style
from indexstore.definitions.common import Currency, Definition, Proportion, Share, Text
from indexstore.families.derived.base import Funded, Named, OnUnderlying, rate_ids
from indexstore.families.derived.risk_control import RiskControl
from indexstore.families.derived.terms import DerivedRebalance, Rate

Positive = Annotated[Proportion, Field(gt=0)]


class ExcessReturn(OnUnderlying, Funded):
    type: Literal["excess_return"]


class Leveraged(OnUnderlying, Funded):
    type: Literal["leveraged"]
    leverage: Proportion
    """Negative for an inverse index."""
    rebalance: DerivedRebalance = DerivedRebalance()
    futures: bool = False
    """The underlying is a futures excess return index. The whole value earns `rate`, as a Treasury bill by default."""
    excess: bool = False
    """Leave out the interest on the index's own capital."""
    interest_on_proceeds: bool = True
    """Whether an inverse index earns interest on the proceeds of its short sale."""
    borrow_cost: Rate = []  # noqa: RUF012
    """What an inverse index pays for the stock that it borrows, written like `rate`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.leverage == 0:
            raise ValueError("leverage cannot be zero")
        short = self.leverage < 0 and not self.futures
        self._only_with("borrow_cost", short and self.rebalance.every == "day", "a daily inverse index of stocks")
        if not (self.interest_on_proceeds or short):
            raise ValueError("'interest_on_proceeds' needs an inverse index of stocks")
        return self

    @property
    def named_rates(self) -> Named:
        return [*super().named_rates, *rate_ids("borrow_cost", self.borrow_cost)]


class Fee(OnUnderlying):
    type: Literal["fee"]
    fee: Share | None = None
    """A year's fee."""
    points: float | None = Field(default=None, ge=0)
    """In place of `fee` with `index_points`: a year's fee in index points."""
    method: Method | Literal["cash_accrual"] = "standard"
    direction: Literal["decrement", "increment"] | None = None
    """Default: `decrement`, but `cash_accrual` is always an increment."""
    days_in_year: float = Field(default=365, ge=1)
    repo: Text | None = None
    """The `rate_id` of a total return future's spread, which is deducted too."""
    repo_month: int = Field(default=12, ge=1, le=12)
    """The month on whose third Friday that future expires and the spread is fixed."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.fee is None) == (self.points is None):
            raise ValueError("the key 'fee' is missing" if self.fee is None else "give 'fee' or 'points', not both")
        self._only_with("points", self.method == "index_points", "method: index_points")
        self._only_with("repo", self.method in ("from_return", "index_points"), "method: from_return or index_points")
        self._only_with("repo_month", self.repo, "'repo'")
        if self.method == "synthetic_dividend" and "base_value" in self.model_fields_set:
            raise ValueError("a synthetic dividend index starts at its underlying's level, and takes no 'base_value'")
        if self.method == "cash_accrual" and self.direction == "decrement":
            raise ValueError("method: cash_accrual is an increment")
        return self

    @property
    def named_rates(self) -> Named:
        return [(["repo"], self.repo)] if self.repo else []

    def keeps_position_of(self, earlier: Definition) -> bool:
        """Return whether this version carries on from the position that an earlier one held.

        The forms that run from the previous close keep their base value through a change of fee.
        """
        cumulative = {"from_base_date", "synthetic_dividend", "cash_accrual"}
        if isinstance(earlier, Fee) and not {self.method, earlier.method} & cumulative:
            return self.underlying == earlier.underlying
        return super().keeps_position_of(earlier)


class CappedReturn(OnUnderlying):
    type: Literal["capped_return"]
    cap: Annotated[Proportion, Field(ge=0)]
    """The most that the index gains from one rebalance to the next."""
    rebalance: DerivedRebalance = DerivedRebalance()


class WeightedReturn(Funded):
    type: Literal["weighted_return"]
    components: dict[Text, Proportion] = Field(min_length=1)
    """Each series and its weight, which may be negative."""
    cash_weight: Proportion = 0.0
    rebalance: DerivedRebalance = DerivedRebalance()

    @property
    def named_series(self) -> Named:
        return [(["components", name], name) for name in sorted(self.components)]


class InCurrency(OnUnderlying):
    underlying_currency: Currency | None = None
    """The currency of the underlying's level. An index of this project has its own."""


class Converted(InCurrency):
    type: Literal["currency"]


class Quanto(InCurrency):
    type: Literal["quanto"]
    lag: int = Field(default=0, ge=0, le=1)
    """1 where the investor's trading day is one ahead of the underlying's."""

    @property
    def history(self) -> int:
        return self.lag


class Hedged(InCurrency):
    KEEP_POSITION: ClassVar[set[str]] = {"calendar", "threshold", "consecutive_triggers", "reference_days"}

    type: Literal["currency_hedged"]
    hedge: Style = "monthly"
    hedge_ratio: Annotated[Proportion, Field(ge=0, le=10)] = 1.0
    by_currency: bool | None = None
    """Hedge each currency by its weight in the underlying. Default: only if the underlying is in `currency` already."""
    reference_days: int = Field(default=1, ge=0, le=1)
    """0 sizes the hedge on the rebalancing date itself, as S&P did before March 2015."""
    threshold: Positive | None = None
    """A dynamic hedge is reset when the index has moved by more than this from its reference level."""
    consecutive_triggers: bool = True
    """False gives the dynamic rule as it stood before 30 November 2021."""
    settlement_days: int = Field(default=0, ge=0, le=5)
    """A dynamic hedge interpolates between value dates this many business days after the trade dates."""
    excess: bool = False
    """The underlying is an excess return index, so only its gain or loss is in the currency."""
    non_convertible: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        dynamic = self.hedge == "dynamic"
        if dynamic and self.threshold is None:
            raise ValueError("hedge: dynamic needs a 'threshold'")
        self._only_with("threshold settlement_days", dynamic, "hedge: dynamic")
        self._only_with("excess", not dynamic and not self.by_currency, "a monthly or daily hedge of one currency")
        self._only_with("non_convertible", self.excess, "excess: true")
        return self


DerivedDefinition = Annotated[
    ExcessReturn | Leveraged | Fee | CappedReturn | WeightedReturn | Converted | Quanto | Hedged | RiskControl,
    Field(discriminator="type"),
]
