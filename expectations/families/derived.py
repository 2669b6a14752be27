"""Expectations on the feed and results of derived indices."""

import pandas as pd

from expectations import builders
from expectations.builders import Suite
from indexstore.families.derived.feeds import CURRENCY_WEIGHTS
from indexstore.families.derived.tables import INPUTS, LEVELS
from indexstore.feeds.loaded import Feeds


def total_each_date(rows: pd.DataFrame, _: Feeds) -> pd.DataFrame:
    """Return the rows with each date's total.

    The total stands on the first row of each index and date. A correction with a `known_date` may be partial.
    """
    key, first = ["index_id", "date"], rows[rows["known_date"].isna()]
    return rows.assign(_total=first.groupby(key)["weight"].transform("sum").where(~first.duplicated(key)))


def mark_falls(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(_fell=rows["event"].where(rows["event"] == "fell_to_zero"))


WEIGHTS_ADD_UP = builders.between(
    "weights_sum_to_one", "_total", 0.99, 1.01, "the weights of {index_id} sum to {_total:.4g}", blocking=False
)
LEVEL_EXPECTATIONS = (
    builders.present("levels_are_valid", "level", "the level is missing"),
    builders.between("levels_are_valid", "level", 0, None, "the level is {level}"),
    builders.absent("stays_above_zero", "_fell", "it fell to zero, and stays there until restarted", blocking=False),
)

SUITES = (
    Suite(CURRENCY_WEIGHTS.name, (WEIGHTS_ADD_UP,), total_each_date),
    Suite(LEVELS.name, LEVEL_EXPECTATIONS, mark_falls),
    Suite(INPUTS.name, (builders.absent("inputs_are_fresh_and_calm", "warning", "{warning}", blocking=False),)),
)
