"""Equity indices, by the constituent-level chapters of S&P's Index Mathematics."""

from indexstore.definitions.rebalance import rebalancing_steps
from indexstore.families.equity import readers, tables
from indexstore.families.equity.definition import Equity
from indexstore.families.equity.feeds import FEEDS
from indexstore.families.equity.validation import problems
from indexstore.families.family import Family

FAMILY = Family(
    name="equity",
    definition=Equity,
    feeds=FEEDS,
    levels=tables.LEVELS,
    series=tuple(tables.SERIES),
    securities="stocks",
    analytics=tables.ANALYTICS,
    eligibility=tables.ELIGIBILITY,
    coverage=tables.PRICE_COVERAGE,
    constituents=readers.constituents,
    proforma=readers.proforma,
    weights=readers.weights,
    returns=readers.returns,
    files=readers.files,
    history=readers.history,
    problems=problems,
    timetable=rebalancing_steps,
)
