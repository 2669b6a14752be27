"""The stages that the `cmbs` and `rmbs` families share. They differ only in their dbt models."""

from indexstore.families import cmbs, rmbs
from indexstore.families.securitized import tables as t
from indexstore.store.tables import Table
from orchestration.families.securitized import analytics, levels, live, members, reference, valuation
from orchestration.stages import Pipeline, Stage

TERMS = ("deals", "tranches")
QUOTES = (*TERMS, "prices", "remittances")

STAGES = (
    Stage((t.REFERENCE, t.RULES, t.REFERENCE_PRICES), reference.reference, (*QUOTES, "projected_cash_flows")),
    Stage((t.MEMBERS,), members.announce, (t.REFERENCE, cmbs.ELIGIBILITY, rmbs.ELIGIBILITY, *TERMS)),
    Stage((t.HOLDINGS, t.BASES), members.open_months, (t.MEMBERS, *QUOTES)),
    Stage((t.VALUATIONS,), valuation.value, (t.HOLDINGS, *QUOTES), monthly=True),
    Stage((t.TOTALS,), valuation.total, (t.VALUATIONS, t.BASES), monthly=True),
    Stage((t.MULTIPLIERS, t.CASH), levels.multiply, (t.TOTALS, t.BASES, "rates")),
    Stage((t.LEVELS,), levels.levels, (t.TOTALS, t.MULTIPLIERS, t.CASH), monthly=True),
    Stage(
        (t.BOND_ANALYTICS,),
        analytics.bond_analytics,
        (t.VALUATIONS, *QUOTES, "projected_cash_flows", "curves", "ratings", "deal_reports"),
        monthly=True,
    ),
    Stage((t.ANALYTICS,), analytics.index_analytics, (t.BOND_ANALYTICS, t.TOTALS, t.CASH), monthly=True),
)


def securitized_pipeline(family: str, eligibility: Table) -> Pipeline:
    return Pipeline(
        (family,),
        STAGES,
        models=(eligibility,),
        reference=t.REFERENCE,
        may_rebalance=reference.may_rebalance,
        exposures=live.exposures,
    )
