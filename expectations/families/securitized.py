"""Expectations on the feeds and results of the CMBS and RMBS families."""

import numpy as np
import pandas as pd

from expectations import builders
from expectations.builders import Suite
from indexstore.families.securitized.tables import HOLDINGS, LEVELS, VALUATIONS
from indexstore.families.securitized.terms import terms
from indexstore.feeds.loaded import Feeds
from indexstore.store.code import INSTALL

ROUNDING = 0.011  # per 100 of original face: two factors rounded to four places
SHARE_ROUNDING = 0.005  # ten shares rounded to a tenth of a percent
LATE_DAYS = 7
GAP_DAYS = 45  # a monthly report is overdue this long after the last
FIRST_PAYMENT_DAYS = 62  # a report this soon after closing is a tranche's first, so it starts from a factor of 1


def _with_neighbours(rows: pd.DataFrame, feeds: Feeds) -> pd.DataFrame:
    """Each report of a load beside the one before it, as last corrected. One that is itself corrected is not judged."""
    everything = feeds.frame("remittances")
    history = everything[everything["security_id"].isin(rows["security_id"])]
    history = history.drop_duplicates(["security_id", "date"], keep="last")
    tranche = history.groupby("security_id")
    previous, gap = tranche["factor"].shift(), (history["date"] - tranche["date"].shift()).dt.days
    unexplained, misstated = _discrepancies(history, previous, terms(feeds))
    # Across a missing report, the change of factor says nothing about this one.
    rises = unexplained & (gap <= GAP_DAYS) & (history["factor"] > previous)
    silent = (everything["date"].max() - history["date"]).dt.days.where(tranche["date"].shift(-1).isna())
    first_version = ~everything.duplicated(["security_id", "date"])
    facts = history[["security_id", "date", "known_date"]].assign(
        previous_factor=previous,
        fall=100 * (previous - history["factor"]),
        _rises=history["factor"].where(rises),
        _unsquared=history["factor"].where((unexplained | misstated) & (gap <= GAP_DAYS) & ~rises),
        gap=gap.where(previous > 0),
        silent=silent.where(history["factor"] > 0),
        late=(history["known_date"] - history["date"]).dt.days.where(first_version),
    )
    return rows.merge(facts, how="left", on=["security_id", "date", "known_date"])


def _discrepancies(history: pd.DataFrame, previous: pd.Series, tranches: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Where more is restored than was ever lost, and where a stated loss or reimbursement is not the one implied."""
    closed = tranches.set_index("security_id")["closing_date"].reindex(history["security_id"]).set_axis(history.index)
    before = previous.mask(previous.isna() & ((history["date"] - closed).dt.days <= FIRST_PAYMENT_DAYS), 1.0)
    # How much more the balance fell than was paid: a write-down if above zero, and balance restored if below.
    lost = 100 * (before - history["factor"]) - history["principal"] + history["accretion"].fillna(0)
    earlier_losses = lost.fillna(history["write_down"]).fillna(0).groupby(history["security_id"]).cumsum() - lost
    stated = history[["write_down", "reimbursement"]]
    restored = stated["reimbursement"].fillna(0)
    return (
        lost + restored + earlier_losses.clip(lower=0) < -ROUNDING,
        stated.notna().any(axis=1) & ((lost + restored - stated["write_down"].fillna(0)).abs() > ROUNDING),
    )


REMITTANCE_EXPECTATIONS = (
    builders.absent(
        "factors_rise_only_by_reimbursement",
        "_rises",
        "the factor of {security_id} rises from {previous_factor} to {factor} on {date}, with no earlier write-down "
        "to make good; if it is right, give the amount as `reimbursement` or `accretion`",
    ),
    builders.absent(
        "principal_squares_with_the_factor",
        "_unsquared",
        "{security_id} pays principal of {principal} on {date}, but its factor goes from {previous_factor} to "
        "{factor}, a fall of {fall:.6g} per 100 that principal, write_down and reimbursement do not account for",
    ),
    *(
        builders.between("reports_arrive_on_time", column, None, days, message, blocking=False)
        for column, days, message in (
            ("late", LATE_DAYS, "the report of {security_id} for {date} was overdue: it came {late:.0f} days later"),
            ("gap", GAP_DAYS, "a report of {security_id} is overdue: it has none in the {gap:.0f} days before {date}"),
            ("silent", GAP_DAYS, "a report of {security_id} is overdue: it has none since {date}, though others have"),
        )
    ),
)


def _with_totals(rows: pd.DataFrame, feeds: Feeds) -> pd.DataFrame:
    """The sum of a deal's shares goes on one row of each report, and a property type that is unknown on its first."""
    report = ["deal_id", "date", "kind"]
    latest = feeds.frame("deal_exposures").drop_duplicates([*report, "name"], keep="last")
    rows = rows.merge(latest.groupby(report, as_index=False).agg(total=("share", "sum")), how="left", on=report)
    known = pd.read_csv(INSTALL / "dbt_project" / "seeds" / "cmbs_property_types.csv")["name"]
    code = rows["name"].str.strip().str.lower().str.replace(r"[\s/-]+", "_", regex=True)
    unknown = (rows["kind"] == "property") & ~code.isin(known) & ~code.duplicated()
    return rows.assign(total=rows["total"].mask(rows.duplicated(report)), _unknown_type=rows["name"].where(unknown))


EXPOSURE_EXPECTATIONS = (
    builders.between(
        "exposures_sum_to_at_most_100_percent",
        "total",
        None,
        1 + SHARE_ROUNDING,
        "the {kind} shares of {deal_id} on {date} sum to {total:.1%}, above 100%",
    ),
    builders.absent(
        "property_types_are_known",
        "_unknown_type",
        "'{name}' is no property type of the classification scheme, so it counts as Specialty",
        blocking=False,
    ),
)


def _with_faults(rows: pd.DataFrame) -> pd.DataFrame:
    """Flags as the columns that `absent` reads."""
    return rows.assign(**{f"_{name}": np.where(rows[name], 1.0, np.nan) for name in ("stale", "jumped", "overdue")})


VALUATION_EXPECTATIONS = (
    builders.present("values_are_present", "market_value", "{security_id} has no market value"),
    builders.absent("prices_are_fresh", "_stale", "{security_id} was last priced on {price_date}", blocking=False),
    builders.absent("price_moves_are_plausible", "_jumped", "{security_id} moved {price_move:+.1%}", blocking=False),
    builders.absent(
        "reports_arrive_on_time",
        "_overdue",
        "the report of {security_id} is overdue; its interest is unpaid from {accrues_from}",
        blocking=False,
    ),
)

SUITES = (
    Suite("remittances", REMITTANCE_EXPECTATIONS, _with_neighbours),
    Suite("deal_exposures", EXPOSURE_EXPECTATIONS, _with_totals),
    Suite(HOLDINGS.name, (builders.present("values_are_present", "base_value", "{security_id} has no base value"),)),
    Suite(VALUATIONS.name, VALUATION_EXPECTATIONS, _with_faults),
    Suite(
        LEVELS.name,
        (
            builders.present("levels_are_valid", "total_return", "{index_id} has no level"),
            builders.between("levels_are_valid", "total_return", 0, None, "{index_id} is below zero at {total_return}"),
        ),
    ),
)
