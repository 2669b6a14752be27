"""The bond pipeline: the rebalance, then the daily calculation."""

from indexstore.families.bond import selection_tables as selection
from indexstore.families.bond import tables
from orchestration.families.bond import analytics, announcement, hedging, levels, reference, returns, valuations
from orchestration.families.bond.live import exposures
from orchestration.stages import Pipeline, Stage

INSTRUMENTS = ("bonds", "events", "coupons", "redemptions", "calls", "rates", "cpi", "curves")
HOLDINGS = (selection.EFFECTIVE, tables.DAYS, tables.VALUATIONS)

PIPELINE = Pipeline(
    families=("bond",),
    reference=selection.REFERENCE,
    exposures=exposures,
    may_rebalance=reference.may_rebalance,
    models=(selection.ELIGIBILITY,),
    stages=(
        Stage(
            (
                selection.REFERENCE,
                selection.RULES,
                selection.DIMENSIONS,
                selection.REFERENCE_PRICES,
                selection.INCUMBENTS,
            ),
            reference.reference,
            deps=("prices", "holidays"),
        ),
        Stage(
            (selection.ANNOUNCEMENT, selection.REBALANCES),
            announcement.announcement,
            deps=(selection.ELIGIBILITY, selection.REFERENCE, "fx"),
            summary=announcement.summary,
        ),
        Stage((selection.EFFECTIVE,), announcement.effective, deps=(selection.ANNOUNCEMENT,)),
        Stage((tables.DAYS,), valuations.calculation_days, deps=(selection.EFFECTIVE, "fx")),
        Stage(
            (tables.VALUATIONS,),
            valuations.valuations,
            deps=(selection.EFFECTIVE, tables.DAYS, "prices", *INSTRUMENTS),
            monthly=True,
        ),
        Stage((tables.RETURNS, tables.QUALITY, tables.PRICE_ALERTS), returns.returns, deps=HOLDINGS),
        Stage((tables.HEDGING,), hedging.hedging, deps=HOLDINGS),
        Stage((tables.LEVELS,), levels.levels, deps=(tables.RETURNS, tables.HEDGING)),
        Stage((tables.ANALYTICS,), analytics.analytics, deps=(tables.VALUATIONS, tables.LEVELS, "ratings")),
    ),
)
