"""Bond and loan indices, by S&P's fixed income mathematics and policies."""

from indexstore.definitions.rebalance import rebalancing_steps
from indexstore.families.bond import member_returns, readers, tables
from indexstore.families.bond.definition import BondDefinition
from indexstore.families.bond.feeds import SELECTION_FEEDS
from indexstore.families.bond.instrument_feeds import INSTRUMENT_FEEDS
from indexstore.families.bond.selection_tables import ELIGIBILITY
from indexstore.families.bond.validation import definition_problems
from indexstore.families.family import Family

FAMILY = Family(
    name="bond",
    definition=BondDefinition,
    feeds=(*INSTRUMENT_FEEDS, *SELECTION_FEEDS),
    securities="bonds",
    levels=tables.LEVELS,
    series=tuple(tables.SERIES),
    analytics=tables.ANALYTICS,
    eligibility=ELIGIBILITY,
    coverage=tables.QUALITY,
    constituents=readers.constituents,
    proforma=readers.proforma,
    weights=readers.weights,
    returns=member_returns.returns,
    history=readers.history,
    problems=definition_problems,
    timetable=rebalancing_steps,
)
