"""US Treasury securities: `bonds` and `amounts`, from what price files, auction results and TIPS terms each know."""

import pandas as pd

from calculators.texts import some_of
from indexloom.importers.coupon_grid import coupon_period
from indexloom.importers.facts import first_known, typed
from indexloom.importers.source import Context, Facts, ImportTable, Tables
from indexloom.importers.us_cpi import CPI_U

CUSIP = "[0-9]{3}[0-9A-Z]{5}[0-9]"
BILL_PREFIX = "91279"
FLOATING_RATE = "UST-13W"  # the money-market yield at the latest auction of 13-week bills
TYPES = {"bill": "zero", "note": "fixed", "bond": "fixed", "tips": "inflation_linked", "frn": "floating"}

PRICED = ImportTable("fedinvest", ("security_id",), earliest=("first_priced",))
AUCTIONS = ImportTable("treasury-auctions", ("security_id", "auction_date"))
LISTED = ImportTable("treasury-securities", ("security_id",))
TIPS = ImportTable("tips-terms", ("security_id",))
BONDS = ImportTable("us-treasury", ("security_id",), feed="bonds")
AMOUNTS = ImportTable("us-treasury", ("security_id", "date"), feed="amounts")

FACTS = {
    **dict.fromkeys(("security_id", "security_type", "treasury_type"), "text"),
    **dict.fromkeys(("coupon", "spread", "base_cpi", "accepted", "outstanding"), "number"),
    **dict.fromkeys(("auction_date", "issue_date", "original_issue_date", "maturity_date", "first_priced"), "date"),
    **dict.fromkeys(("dated_date", "first_coupon_date"), "date"),
}


def derive(facts: Facts, context: Context) -> Tables:
    auctions = typed(facts, AUCTIONS, FACTS).sort_values(["security_id", "auction_date"])
    known = first_known(typed(facts, PRICED, FACTS), typed(facts, TIPS, FACTS), auctions)
    known["treasury_type"] = known["treasury_type"].fillna(first_known(typed(facts, LISTED, FACTS))["treasury_type"])
    bonds = _bonds(_complete(known, context))
    amounts = _amounts(auctions)
    unsized = known.index[known["first_priced"].notna()].difference(amounts["security_id"])
    if len(unsized):
        context.warn(
            f"{len(unsized):,} priced securities have no amount until their auction results are imported"
            f" (source treasury-auctions): {some_of(unsized)}"
        )
    return {BONDS: bonds.reset_index(), AMOUNTS: amounts}


def _complete(known: pd.DataFrame, context: Context) -> pd.DataFrame:
    """The securities whose kind and coupon are known. Only bills are told by their CUSIP."""
    kind = known["security_type"].fillna(known["treasury_type"])
    kind = kind.mask(kind.isna() & known.index.str.startswith(BILL_PREFIX), "bill")
    complete = kind.isin(["bill", "frn"]) | (kind.notna() & known["coupon"].notna())
    if not complete.all():
        context.warn(
            f"{(~complete).sum():,} auctioned securities have no known coupon, and stay out of bonds until a price"
            f" file that lists them is imported (source fedinvest): {some_of(known.index[~complete])}"
        )
    return known.assign(security_type=kind)[complete]


def _bonds(known: pd.DataFrame) -> pd.DataFrame:
    kind, maturity = known["security_type"], known["maturity_date"]
    bill, floating, linked = kind == "bill", kind == "frn", kind == "tips"
    issue = known["original_issue_date"].fillna(known["issue_date"]).fillna(known["first_priced"])
    issue = issue.fillna(known["dated_date"]).clip(upper=maturity - pd.Timedelta(days=1))
    frequency = pd.Series(2, index=known.index).mask(floating, 4)
    # A security issued after a weekend, or late in the month as TIPS are, accrues from the coupon date before.
    dated = known["dated_date"].fillna(coupon_period(issue, maturity, 12 // frequency)[0])
    coupon = known["coupon"].mask(bill, 0.0).mask(floating)
    bonds = {
        "name": _names(kind, coupon, maturity),
        "issuer": "US Treasury",
        "country": "US",
        "currency": "USD",
        "type": kind.map(TYPES),
        "security_type": kind,
        "coupon": coupon,
        "frequency": frequency.mask(bill, 0),
        "day_count": floating.map({True: "ACT/360", False: "ACT/ACT"}),
        "issue_date": issue,
        "dated_date": dated.mask(bill),
        "first_coupon_date": known["first_coupon_date"].mask(bill),
        "maturity_date": maturity,
        "calendar": "us_bond",
        "rate_id": floating.map({True: FLOATING_RATE}),
        "spread": known["spread"].where(floating),
        "reset": floating.map({True: "daily"}),
        "cpi_id": linked.map({True: CPI_U}),
        "base_cpi": known["base_cpi"].where(linked),
        "cpi_lag_months": linked.map({True: 3}),
    }
    return pd.DataFrame(bonds, index=known.index)


def _names(kind: pd.Series, coupon: pd.Series, maturity: pd.Series) -> list[str]:
    """`US Treasury note 2.625% 2020-11-15`"""
    names = []
    for word, rate, day in zip(kind, coupon, maturity, strict=True):
        paying = "" if word in ("bill", "frn") else f" {rate:g}%"
        names.append(f"US Treasury {word.upper() if word in ('tips', 'frn') else word}{paying} {day:%Y-%m-%d}")
    return names


def _amounts(auctions: pd.DataFrame) -> pd.DataFrame:
    """Par sold up to each auction day. If the first auction at hand is a reopening, it says what was sold before."""
    held = auctions[auctions["accepted"].notna()]
    first = ~held["security_id"].duplicated()
    sold = held["accepted"] + held["outstanding"].where(first).fillna(0)
    amounts = held.assign(date=held["auction_date"], amount=sold.groupby(held["security_id"]).cumsum())
    return amounts[["security_id", "date", "amount"]]
