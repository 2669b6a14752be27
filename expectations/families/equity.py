"""Expectations on the equity family's feeds and results."""

import numpy as np
import pandas as pd

from expectations import builders
from expectations.builders import Suite
from indexstore.families.equity import tables
from indexstore.feeds.loaded import Feeds

TOLERANCE = 1e-9


def mark_incomplete_actions(rows: pd.DataFrame, _: Feeds) -> pd.DataFrame:
    kind, other = rows["type"], rows["new_security_id"]
    sized = kind.isin(["split", "stock_dividend", "rights", "spin_off"])
    faults = {
        "needs a ratio above zero": sized & ~(rows["ratio"] > 0),
        "needs the price of a new share": (kind == "rights") & rows["price"].isna(),
        "needs a new_security_id, or the price of a new share": (kind == "spin_off")
        & other.isna()
        & rows["price"].isna(),
        "names the stock itself as its new_security_id": other == rows["security_id"],
    }
    return rows.assign(
        _fault=pd.Series(np.select(list(faults.values()), list(faults), ""), rows.index).replace("", None)
    )


def mark_dividends(rows: pd.DataFrame, _: Feeds) -> pd.DataFrame:
    """Return the rows with the marks that the suite tests.

    An empty type is `regular`, so the key alone would let one dividend in twice.
    """
    key = rows[["security_id", "date", "known_date"]].assign(type=rows["type"].fillna("regular"))
    twice = key.duplicated() & ~rows.duplicated(list(key))
    return rows.assign(_twice=rows["amount"].where(twice), _special=rows["amount"].where(rows["type"] == "special"))


def total_weights(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(_total=rows.groupby(["root_id", "rebalance_date"])["weight"].transform("sum"))


def mark_untaxed(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with the dividends that lack a withholding rate marked.

    Without any rate the net series is plainly the gross one. It is a gap among rates that misleads.
    """
    taxed = rows["withholding"].notna().groupby(rows["root_id"]).transform("any")
    return rows.assign(_untaxed=rows["amount"].where(taxed & rows["withholding"].isna() & (rows["type"] != "special")))


def sums_to_one(column: str) -> builders.Expectation:
    return builders.between(
        "weights_sum_to_one", column, 1 - TOLERANCE, 1 + TOLERANCE, f"the weights sum to {{{column}}}"
    )


SUITES = (
    Suite(
        "actions",
        (builders.absent("terms_are_complete", "_fault", "the {type} of {security_id} {_fault}"),),
        mark_incomplete_actions,
    ),
    Suite(
        "dividends",
        (
            builders.absent("keys_are_unique", "_twice", "{security_id} has a second regular dividend on this date"),
            builders.between("values_are_valid", "_special", 0, None, "a special dividend cannot be {amount}"),
        ),
        mark_dividends,
    ),
    Suite(tables.ANNOUNCEMENTS.name, (sums_to_one("_total"),), total_weights),
    Suite(tables.EFFECTIVE.name, (sums_to_one("_total"),), total_weights),
    Suite(tables.PRICE_COVERAGE.name, (sums_to_one("total_weight"),)),
    Suite(
        tables.LEVELS.name,
        (
            *(
                builders.present("levels_are_numbers", name, f"{{index_id}} has no {name}")
                for name in ("price_return", "total_return", "net_total_return")
            ),
            builders.between(
                "divisor_keeps_the_level",
                "opening_gap",
                -TOLERANCE,
                TOLERANCE,
                "{index_id} opens {opening_gap:.2e} away from its previous close",
            ),
        ),
    ),
    Suite(
        tables.PAYMENTS.name,
        (
            builders.absent(
                "withholding_rates_are_known",
                "_untaxed",
                "the withholding feed has no rate for the country of {security_id}, so its dividend is not taxed",
                blocking=False,
            ),
        ),
        mark_untaxed,
    ),
    Suite(
        tables.ALERTS.name,
        (
            builders.absent(
                "prices_are_fresh",
                "stale_days",
                "the price of {security_id} is {stale_days:.0f} business days old",
                False,
            ),
            builders.absent("moves_are_plausible", "move", "{security_id} moved by {move:+.1%} in a day", False),
            builders.absent(
                "members_can_join", "lacks", "{security_id} is a member, but has no {lacks} to join with", False
            ),
        ),
    ),
)
