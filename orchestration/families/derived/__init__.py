"""Derived indices: one stage, after the levels of every other family."""

from indexstore.families.derived.tables import ANALYTICS, COMPONENTS, INPUTS, LEVELS
from orchestration.families.derived.live import follower
from orchestration.families.derived.stage import calculate, lineage
from orchestration.stages import OTHER_LEVELS, Pipeline, Stage

STAGE = Stage(
    (LEVELS, ANALYTICS, COMPONENTS, INPUTS),
    calculate,
    ("levels", "rates", "fx", "currency_weights", "holidays", OTHER_LEVELS),
    summary=lineage,
)
PIPELINE = Pipeline(("derived",), (STAGE,), follower=follower)
