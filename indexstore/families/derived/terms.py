"""The parts that several types of derived index share: series, rates and schedules."""

import re
from decimal import Decimal, InvalidOperation
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from calculators.derived.interest import Accrual
from calculators.schedule import Every
from indexstore.definitions.common import Date, Model, Text
from indexstore.definitions.rebalance import Rebalance


def project_series(name: str) -> tuple[str, str] | None:
    """Return the index and series that `INDEX:series` names; None for an id in the `levels` feed."""
    found = re.fullmatch(r"(.+):([a-z][a-z0-9_]*)", name)
    return (found[1], found[2]) if found else None


def _spread(value: Any) -> float:
    """A bare 0.25 could mean 0.25% or 25%, so a spread needs its unit."""
    found = re.fullmatch(r"([-+]?[\d.]+) *(%|bps?)|0(\.0*)?", str(value).strip())
    try:
        if found:
            return float(Decimal(found[1]) / (100 if found[2] == "%" else 10_000)) if found[1] else 0.0
    except InvalidOperation:
        pass
    raise ValueError("write it with its unit, as 0.25% or 25bp")


Spread = Annotated[float, BeforeValidator(_spread), WithJsonSchema({"type": "string", "pattern": r"(%|bps?)$"})]


class RateTerm(Model):
    id: Text | None = None
    """A `rate_id` of the `rates` feed. Without it, `spread` is a flat rate."""
    spread: Spread = 0.0
    """Added to each fixing: `0.13088%` or `13bp`."""
    day_count: Literal["ACT/360", "ACT/365", "ACT/252"] = "ACT/360"
    accrual: Accrual | None = None
    """Replaces the definition's `accrual` for this rate."""
    two_month: Text | None = None
    """The two-month `rate_id`, which makes `id` a rolling three-month deposit."""
    start: Date | None = Field(default=None, alias="from")
    """The first fixing date of this rate, in a list of rates that follow one another."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.id is None and (self.two_month or "spread" not in self.model_fields_set):
            raise ValueError("the key 'id' is missing")
        if self.two_month and self.accrual:
            raise ValueError("a rolling three-month rate has its own accrual; leave out 'accrual'")
        return self


def _rate_list(value: Any) -> Any:
    def term(item: Any) -> Any:
        if isinstance(item, dict):
            return item
        if re.fullmatch(r"-?\d*\.\d+", str(item)):
            raise ValueError("name a rate_id, or write a flat rate with its unit, as 2%")
        return {"spread": item} if re.fullmatch(r"[-+]?[\d.]+ *(%|bps?)", str(item)) else {"id": item}

    return [] if value is None else [term(item) for item in (value if isinstance(value, list) else [value])]


def _in_sequence(terms: list[RateTerm]) -> list[RateTerm]:
    starts = [term.start for term in terms[1:] if term.start]
    if terms and (terms[0].start or len(starts) < len(terms) - 1):
        raise ValueError("each rate but the first needs 'from', the date on which it takes over")
    if any(later <= earlier for earlier, later in pairwise(starts)):
        raise ValueError("the 'from' dates must ascend")
    return terms


Rate = Annotated[
    list[RateTerm],
    BeforeValidator(_rate_list, json_schema_input_type=str | RateTerm | list[str | RateTerm]),
    AfterValidator(_in_sequence),
]


class DerivedRebalance(Rebalance):
    every: Every = "day"
    reference_days: Literal[0] = 0
    """An overlay is rebalanced on the figures of the day itself."""
