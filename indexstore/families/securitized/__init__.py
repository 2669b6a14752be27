"""What the `cmbs` and `rmbs` families share: their feeds, tables and readers."""

from indexstore.definitions.rebalance import rebalancing_steps
from indexstore.families.family import Family
from indexstore.families.securitized import files, gains, readers, tables
from indexstore.families.securitized.definition import SecuritizedDefinition
from indexstore.families.securitized.feeds import FEEDS
from indexstore.families.securitized.terms import last_day
from indexstore.families.securitized.validation import problems
from indexstore.store.tables import Table


def securitized_family(name: str, definition: type[SecuritizedDefinition], eligibility: Table) -> Family:
    return Family(
        name=name,
        definition=definition,
        feeds=FEEDS,
        levels=tables.LEVELS,
        series=tuple(tables.SERIES),
        securities="tranches",
        analytics=tables.ANALYTICS,
        eligibility=eligibility,
        coverage=tables.TOTALS,
        constituents=readers.constituents,
        proforma=readers.proforma,
        weights=readers.weights,
        returns=gains.returns,
        files=files.daily_files,
        history=files.history_files,
        last_day=last_day,
        problems=problems,
        timetable=rebalancing_steps,
    )
