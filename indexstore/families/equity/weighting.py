"""The keys under `weighting` in an equity definition."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from indexstore.definitions.common import Model, Share, Text

Cap = Annotated[Share, Field(gt=0)]


class Concentration(Model):
    above: Cap
    """Companies that each weigh more than this..."""
    total: Cap
    """...may together weigh at most this."""
    method: int = Field(default=1, ge=1, le=2)
    """1 trims the smallest of them; 2 flattens all weights by a power."""


class GroupCap(Model):
    by: Text
    """A column of `stocks`."""
    cap: Cap | None = None
    """The limit on each of its values."""
    values: dict[Text, Share] = Field(default_factory=dict)
    """Limits on particular values."""

    def model_post_init(self, _: Any) -> None:
        if self.cap is None and not self.values:
            raise ValueError("give a cap, or values with their caps")


class Weighting(Model):
    scheme: Literal["market_cap", "price", "equal", "target", "rank"] = "market_cap"
    weights: list[Share] | dict[Text, Share] | None = None
    """For `rank`, a list from the first down. For `target`, by security; without it, the `stock_weights` feed."""
    per: Literal["security", "company"] = "security"
    """What gets an equal weight."""
    factor: Text | None = None
    """A numeric column of `stocks` that multiplies the scheme's weights, such as a style factor or a score."""
    priced_on: Literal["reference", "rebalance"] = "reference"
    """The day whose prices turn weights into index shares."""
    float_adjusted: bool = True
    foreign_limits: bool = True
    """False takes the domestic investor's view, and ignores `foreign_limit`."""
    cap: Cap | None = None
    """The limit on each company."""
    cap_by: Text = "company"
    concentration: Concentration | None = None
    caps: list[GroupCap] = Field(default_factory=list)
    """Limits on other attributes, met together by least squares."""
    max_weight: Text | None = None
    """A column of `stocks` with each stock's own limit."""
    cap_daily: bool = False
    """Cap again at any open at which a limit is passed."""
    cap_buffer: Share = 0.0
    """How far a limit may be passed before daily capping acts."""

    @property
    def has_limits(self) -> bool:
        return bool(self.cap or self.concentration or self.caps or self.max_weight)

    def model_post_init(self, _: Any) -> None:
        self._check_weights()
        limit = self.concentration
        faults = {
            "a price-weighted index holds one share of each stock, so it takes no caps or factor": self.scheme
            == "price"
            and (self.has_limits or self.factor),
            "per: company is for the equal scheme; to rank companies, use select.per": self.per == "company"
            and self.scheme != "equal",
            "cap_daily needs the market_cap scheme and a limit": self.cap_daily
            and not (self.scheme == "market_cap" and self.has_limits),
            "cap_buffer needs cap_daily": self.cap_buffer and not self.cap_daily,
            "concentration.above must be below the cap": limit and limit.above >= (self.cap or 1),
            "concentration method 2 cannot be combined with caps or max_weight; use method 1": limit
            and limit.method == 2
            and (self.caps or self.max_weight),
        }
        for cause in (cause for cause, found in faults.items() if found):
            raise ValueError(cause)

    def _without_effect(self) -> Iterator[tuple[str, str]]:
        if self.cap_by != "company" and not self.has_limits:
            yield "cap_by", "without a cap"

    def _check_weights(self) -> None:
        if self.scheme == "rank" and not isinstance(self.weights, list):
            raise ValueError("the rank scheme needs a list of weights, such as [50%, 25%, 25%]")
        if self.scheme == "target" and isinstance(self.weights, list):
            raise ValueError("the target scheme takes weights by security, such as {AAA: 60%, BBB: 40%}")
        if self.weights is None:
            return
        if self.scheme not in ("rank", "target"):
            raise ValueError(f"weights are for the rank and target schemes, not {self.scheme}")
        total = math.fsum(self.weights.values() if isinstance(self.weights, dict) else self.weights)
        if abs(total - 1) > 1e-3:
            raise ValueError(f"the weights sum to {total * 100:.6g}%, not 100%")
