"""The tranches that a family may hold, with their deals' terms."""

import pandas as pd

from calculators.arrays import Day
from indexstore.families.securitized.definition import SecuritizedDefinition
from indexstore.feeds.loaded import Feeds


def terms(feeds: Feeds, day: Day | None = None) -> pd.DataFrame:
    """Return each tranche with its deal's columns, as known on a day. A tranche's own column hides its deal's."""
    tranches, deals = feeds.terms("tranches", day), feeds.terms("deals", day)
    deals = deals.rename(columns={"original_amount": "deal_original_amount"})
    return tranches.merge(deals[["deal_id", *deals.columns.difference(tranches.columns)]], on="deal_id")


def universe(definition: SecuritizedDefinition, feeds: Feeds) -> pd.Series:
    """Return the tranches that have ever been of the definition's asset class."""
    deals, tranches = feeds.frame("deals"), feeds.frame("tranches")
    own = tranches["deal_id"].isin(deals["deal_id"][deals["asset_class"] == definition.family])
    return tranches["security_id"][own].drop_duplicates()


def last_day(definition: SecuritizedDefinition, feeds: Feeds) -> Day | None:
    return feeds.last_priced(universe(definition, feeds))
