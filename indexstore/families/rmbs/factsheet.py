"""An RMBS index in the report."""

from collections.abc import Iterator

from indexstore.families.rmbs.definition import RmbsDefinition
from indexstore.families.securitized.factsheet import securitized_profile, shared_rules
from indexstore.report.formats import share
from indexstore.report.profile import Rule


def rules(definition: RmbsDefinition) -> Iterator[Rule]:
    limits = definition.eligibility
    unless = ", unless a rule below says otherwise" * bool(limits.include)
    for sentence in (
        f"The index holds senior tranches of public US non-agency deals that closed from {limits.first_vintage} to "
        f"{limits.last_vintage}{unless}.",
        f"The bid must be above {limits.min_price:g} and below {limits.max_price:g}.",
        f"A subprime tranche must be paying principal, with a factor from {limits.min_current_pay_factor:g} to "
        f"{limits.max_current_pay_factor:g}.",
        f"In each sector the largest tranches are taken until they make up {share(limits.coverage)} of its balance, "
        f"and at least {limits.min_count} if it has them.",
    ):
        yield "Eligibility", sentence
    yield from shared_rules(definition)


PROFILE = securitized_profile(
    title="RMBS",
    rules=rules,
    breakdowns=("sector", "rating_grade", "term", "collateral", "rate_type", "vintage"),
    details=("sector", "seniority", "coupon"),
)
