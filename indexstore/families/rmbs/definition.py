"""An `rmbs` definition. The defaults are the methodology's."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from indexstore.definitions.common import Child
from indexstore.families.securitized.definition import (
    Amount,
    Eligibility,
    SecuritizedDefinition,
    SecuritizedRebalance,
    Weight,
)

LEVELS = (["collateral"], ["collateral", "rate_type"], ["sector"])


class RmbsRebalance(SecuritizedRebalance):
    every: Literal["month", "quarter", "year"] = "year"


class RmbsEligibility(Eligibility):
    min_price: Amount = 10
    """The bid must be above this."""
    max_price: Amount = 150
    """The bid must be below this."""
    first_vintage: int = 2005
    last_vintage: int = 2007
    min_current_pay_factor: Amount = 0.5
    """A subprime bond's factor must be at least this."""
    max_current_pay_factor: Amount = 1
    coverage: Weight = 0.8
    """The largest bonds of a sector are taken until they make up this share of its balance."""
    min_count: int = Field(default=10, ge=0)
    """At least this many are taken from each sector that has them."""

    def model_post_init(self, _: Any) -> None:
        for low, high in (
            ("min_price", "max_price"),
            ("first_vintage", "last_vintage"),
            ("min_current_pay_factor", "max_current_pay_factor"),
        ):
            if getattr(self, low) > getattr(self, high):
                raise ValueError(f"{low} is {getattr(self, low):g}, above {high} of {getattr(self, high):g}")


class RmbsDefinition(SecuritizedDefinition):
    CLASSES: ClassVar[tuple[str, ...]] = ("collateral", "rate_type", "vintage", "sector")

    family: Literal["rmbs"]
    rebalance: RmbsRebalance = RmbsRebalance()
    eligibility: RmbsEligibility = RmbsEligibility()
    children: list[Child] = Field(default_factory=lambda: [Child(by=names) for names in LEVELS])
    """By default, levels 1 to 3."""

    @property
    def every_day(self) -> bool:
        return True
