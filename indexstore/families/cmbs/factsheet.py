"""A CMBS index in the report."""

from collections.abc import Iterator

from indexstore.families.cmbs.definition import CmbsDefinition
from indexstore.families.securitized.factsheet import securitized_profile, shared_rules
from indexstore.report.formats import amount, counted
from indexstore.report.profile import Rule


def rules(definition: CmbsDefinition) -> Iterator[Rule]:
    limits = definition.eligibility
    unless = ", unless a rule below says otherwise" * bool(limits.include)
    for sentence in (
        f"The index holds fixed-rate and weighted-average-coupon tranches of public US conduit deals{unless}.",
        f"A deal must have closed with at least {amount(limits.min_deal_original_amount)}, and still have "
        f"{amount(limits.min_deal_amount)}.",
        f"A tranche must have closed with at least {amount(limits.min_original_amount)}, and still have "
        f"{amount(limits.min_amount)} and an average life of {counted(limits.min_wal, 'year')}.",
        f"Its first ratings must average {limits.worst_initial_rating} or better.",
        f"With a bid below {limits.distressed_price:g}, it moves to the separate distressed index.",
    ):
        yield "Eligibility", sentence
    yield from shared_rules(definition)


PROFILE = securitized_profile(
    title="CMBS",
    rules=rules,
    breakdowns=("sector", "rating_grade", "term", "seniority", "vintage", "state"),
    details=("sector", "rating", "seniority", "wal"),
)
