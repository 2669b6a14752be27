"""The equity pipeline: reference, eligibility in dbt, announcement, effective, levels and analytics."""

from indexstore.families.equity import tables
from orchestration.families.equity import analytics, announcement, levels, reference
from orchestration.families.equity.live import exposures
from orchestration.stages import Pipeline, Stage

MARKET = ("stocks", "prices", "shares", "actions", "dividends", "fx", "trades", "fair_values")

PIPELINE = Pipeline(
    families=("equity",),
    stages=(
        Stage(
            (tables.REBALANCES, tables.RULES, tables.REFERENCE),
            reference.compute,
            (*MARKET, "members", "stock_weights", "holidays"),
        ),
        Stage(
            (tables.ANNOUNCEMENTS,),
            announcement.announce,
            (tables.ELIGIBILITY, tables.REFERENCE),
            summary=announcement.summary,
        ),
        Stage((tables.EFFECTIVE,), announcement.make_effective, (tables.ANNOUNCEMENTS,)),
        Stage(
            (
                tables.LEVELS,
                tables.HOLDINGS,
                tables.DIVISOR_CHANGES,
                tables.PAYMENTS,
                tables.PROFORMA,
                tables.PRICE_COVERAGE,
                tables.ALERTS,
            ),
            levels.compute,
            (tables.EFFECTIVE, *MARKET, "members", "withholding"),
        ),
        Stage(
            (tables.ANALYTICS, tables.RATIOS),
            analytics.compute,
            (tables.LEVELS, tables.HOLDINGS, "fundamentals"),
            monthly=True,
        ),
    ),
    models=(tables.ELIGIBILITY,),
    reference=tables.REBALANCES,
    exposures=exposures,
)
