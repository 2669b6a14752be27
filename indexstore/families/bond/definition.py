"""The keys of a bond index."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from indexstore.definitions.common import Child, Currency, Definition, Model, Proportion, Share, Text, Texts, ValueLists
from indexstore.definitions.rebalance import Rebalance
from indexstore.feeds.ratings import rating_scales

TERM = re.compile(r"(?:(\d{1,3}(?:\.\d+)?)y)?(?:(\d{1,4})m)?(?:(\d{1,4})w)?(?:(\d{1,5})d)?")
WORST_INVESTMENT_GRADE = {"long": 10, "short": 4}  # the notches of BBB- and A-3


def term_length(term: str) -> tuple[int, int]:
    """Return `1y6m` as whole months and further days."""
    years, months, weeks, days = (float(part or 0) for part in TERM.fullmatch(term).groups())  # type: ignore[union-attr]
    whole, rest = years_length(years)
    return whole + int(months), rest + 7 * int(weeks) + int(days)


def years_length(years: float) -> tuple[int, int]:
    """Return a number of years as whole months and further days."""
    months, rest = divmod(round(years * 12, 6), 1)
    return int(months), round(rest * 365.25 / 12)


def _term(value: Any) -> str:
    term = "0d" if str(value) == "0" else str(value).lower().replace(" ", "")
    if not term or not TERM.fullmatch(term):
        raise ValueError("write a term with its units, such as 1y, 18m or 1m1d")
    return term


def _known_symbol(symbol: str) -> str:
    if symbol not in set(rating_scales()["rating"]):
        raise ValueError("it is no agency's rating; write it like AA- or Baa3")
    return symbol


def _named_band(value: Any) -> Any:
    if isinstance(value, str) and value not in ("investment_grade", "high_yield"):
        raise ValueError("it should be investment_grade, high_yield, or a band such as {best: AA+, worst: AA-}")
    return {"grade": value} if isinstance(value, str) else value


Term = Annotated[str, BeforeValidator(_term)]
Symbol = Annotated[str, AfterValidator(_known_symbol)]
Agency = Literal["sp", "moodys", "fitch", "local"]


class Band(Model):
    best: Symbol | None = None
    worst: Symbol | None = None
    grade: Literal["investment_grade", "high_yield"] | None = None

    def notches(self, scale: str) -> tuple[int, int]:
        """Return the best and worst notch allowed."""
        if self.grade:
            edge = WORST_INVESTMENT_GRADE[scale]
            return (1, edge) if self.grade == "investment_grade" else (edge + 1, 99)
        scales = rating_scales()
        notch = dict(scales[scales["scale"] == scale][["rating", "notch"]].itertuples(index=False))
        if unknown := [symbol for symbol in (self.best, self.worst) if symbol and symbol not in notch]:
            raise ValueError(f"{unknown[0]!r} is not on the {scale}-term scale; see rating_scale")
        best, worst = notch.get(self.best, 1), notch.get(self.worst, 99)
        if best > worst:
            raise ValueError(f"the rating {self.best!r} is below {self.worst!r}; swap best and worst")
        return best, worst


RatingRule = Annotated[
    Band, BeforeValidator(_named_band, json_schema_input_type=Band | Literal["investment_grade", "high_yield"])
]
Amount = Annotated[float, Field(ge=0)]


class Eligibility(ValueLists):
    """A key that is not in `selection_tables.ENCODED` reaches dbt as the column of that name in `bond_reference`."""

    min_amount: Amount | dict[Currency, Amount] | None = None
    """The least par outstanding in the bond's currency, or one for each currency."""
    min_term: Term = "1m1d"
    """From the rebalancing date to maturity or an announced redemption."""
    max_term: Term | None = None
    """Exclusive."""
    max_stale_days: int = Field(default=7, ge=0, le=250)
    """How many business days old a price may be on the reference date."""
    rating: RatingRule | None = None
    rating_agencies: list[Agency] = Field(default=["sp", "moodys", "fitch"], min_length=1)
    """The lowest of these agencies' ratings counts."""
    min_ratings: int = Field(default=0, ge=0, le=4)
    """How many of them must rate a bond."""
    rating_scale: Literal["long", "short"] = "long"
    issuer_ratings: Literal["never", "fallback", "always"] = "never"
    """When an agency's rating of the issuer stands in for its rating of the bond."""
    local_rating: RatingRule | None = None
    """A band that the local agency's own rating of the bond must also be in."""
    defaulted: Literal["exclude", "include", "only"] = "exclude"
    prerefunded: Literal["exclude", "include", "only"] = "include"
    issuer_in: Text | None = None
    """An index or list of the `members` feed that the issuer must belong to."""

    def model_post_init(self, _: Any) -> None:
        for band in filter(None, (self.rating, self.local_rating)):
            band.notches(self.rating_scale)
        if self.max_term and term_length(self.max_term) <= term_length(self.min_term):
            raise ValueError(f"max_term {self.max_term!r} is not above min_term {self.min_term!r}")


class BondRebalance(Rebalance):
    NOTICE_DAYS: ClassVar[int | None] = 3

    every: Literal["week", "month", "quarter", "year"] = "month"
    reference_days: int = Field(default=4, ge=0, le=120)
    announcement_days: int | None = Field(default=None, ge=0)
    """Business days from the announcement to the rebalancing date. Default: 3, or `reference_days` if that is less."""


class Weighting(Model):
    scheme: Literal["market_value", "equal", "target"] = "market_value"
    by: Text = "security_id"
    """The column whose groups get equal or target weights. Within a group, weights follow market value."""
    targets: dict[Text, Annotated[Share, Field(gt=0)]] = Field(default_factory=dict)
    """Each group's weight. A bond of no listed group is not eligible."""
    cap: Annotated[Share, Field(gt=0)] | None = None
    cap_by: Text = "security_id"
    """The column whose groups the cap applies to."""

    def model_post_init(self, _: Any) -> None:
        if (self.scheme == "target") != bool(self.targets):
            raise ValueError("`scheme: target` and `targets` go together")
        if self.targets and abs(sum(self.targets.values()) - 1) > 1e-6:
            raise ValueError(f"the targets sum to {sum(self.targets.values()):.4%}, not 100%")
        if self.cap is None and self.cap_by != "security_id":
            raise ValueError("cap_by needs a cap")

    def _without_effect(self) -> Iterator[tuple[str, str]]:
        if self.scheme == "market_value" and self.by != "security_id":
            yield "by", "with scheme: market_value"


class OptionModel(Model):
    mean_reversion: Annotated[Proportion, Field(gt=0, le=1)] = 0.03
    volatility: Annotated[Proportion, Field(gt=0, le=0.2)] = 0.01
    """Of the Hull-White short rate, in absolute terms a year."""


@dataclass(frozen=True)
class Dimension:
    """A column by which bonds are grouped, and for a numeric one its buckets."""

    column: str
    bounds: tuple[tuple[float, float, str], ...] = ()


class BondDefinition(Definition):
    family: Literal["bond"]
    calendar: Text = "us_bond"
    calculation_days: Literal["business", "calendar"] = "business"
    settlement_days: int = Field(default=0, ge=0, le=30)
    """Interest accrues to this many business days after each calculation day."""
    price_sources: Texts | None = None
    """The sources whose prices count, best first."""
    rebalance: BondRebalance = BondRebalance()
    eligibility: Eligibility = Eligibility()
    weighting: Weighting = Weighting()
    hedged: bool = False
    """Adds the series `hedged_total_return`."""
    children: list[Child] = Field(default_factory=list)
    tax_exempt: bool = False
    """Adds the tax-equivalent yield, at `tax_rate`."""
    tax_rate: Annotated[Share, Field(lt=1)] | None = None
    """Default: 35%. Giving one also adds the tax-equivalent yield."""
    max_yield: float = Field(default=100, gt=0)
    """A yield beyond this many percent, either way, stays out of the index's averages."""
    option_model: OptionModel = OptionModel()

    def model_post_init(self, _: Any) -> None:
        schedule = self.rebalance
        if self.hedged and (schedule.every != "month" or schedule.months or not schedule.day.startswith("last_")):
            raise ValueError("a hedged index rolls one-month forwards, so it must rebalance at each month's end")
        if schedule.day == "last_calendar_day" and self.calculation_days != "calendar":
            raise ValueError("`day: last_calendar_day` needs `calculation_days: calendar`")
        for child in self.children:
            if "term" in child.by and not child.buckets:
                raise ValueError("children by term need buckets, such as [1, 3, 5, 10]")

    @property
    def splits(self) -> list[list[Dimension]]:
        """Return, for each entry of `children`, its dimensions. Buckets apply to `term`, or else to the last column."""
        return [
            [
                Dimension(name, tuple(child.bounds) if name == ("term" if "term" in child.by else child.by[-1]) else ())
                for name in child.by
            ]
            for child in self.children
        ]

    @property
    def dimensions(self) -> list[Dimension]:
        """Return every grouping in use: for weights, for the cap, then for children."""
        for_weights = [Dimension(self.weighting.by), Dimension(self.weighting.cap_by)]
        return list(dict.fromkeys([*for_weights, *(dimension for split in self.splits for dimension in split)]))
