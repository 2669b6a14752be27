"""Results of US Treasury auctions: Fiscal Data's CSV and JSON, and TreasuryDirect's CSV, JSON and XML."""

from pathlib import Path

import pandas as pd

from calculators.texts import some_of
from indexloom.importers import us_treasury
from indexloom.importers.sheet import Layout, Sheet, read_sheet
from indexloom.importers.source import Context, Source, Tables

LAYOUT = Layout(
    "Treasury auction results",
    required={"cusip": (), "auction_date": (), "issue_date": (), "maturity_date": ()},
    optional={
        "total_accepted": (),
        "currently_outstanding": (),
        "security_type": (),
        "tips": ("inflation index security",),
        "floating_rate": (),
        "interest_rate": ("int rate",),
        "spread": (),
        "original_issue_date": (),
        "dated_date": (),
        "original_dated_date": (),
        "first_interest_payment_date": ("first int payment date",),
        "ref_cpi_on_dated_date": ("ref cpi dated date",),
    },
    record="AuctionData",
)
SECURITIES = Layout("a list of securities", {"cusip": (), "security_type": (), "tips": ()}, {"floating_rate": ()})
KINDS = {**{kind: kind for kind in us_treasury.TYPES}, "cmb": "bill", "tips note": "tips", "tips bond": "tips"}
FLAGS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}


def read(path: Path, context: Context) -> Tables:
    sheet = read_sheet(path, LAYOUT, SECURITIES).identified("cusip", us_treasury.CUSIP, "a CUSIP")
    securities = pd.DataFrame({"security_id": sheet.text("cusip"), "treasury_type": _kinds(sheet)})
    if not sheet.has("auction_date"):
        return {us_treasury.LISTED: securities}
    days = {name: sheet.dates(name, "mdy") for name in ("auction_date", "issue_date", "maturity_date")}
    sheet.refuse(days["maturity_date"] <= days["issue_date"], "maturity_date", "is not after the issue date")
    auctions = securities.assign(
        **days,
        accepted=sheet.numbers("total_accepted", minimum=0, required=False),
        outstanding=sheet.numbers("currently_outstanding", minimum=0, required=False),
        original_issue_date=sheet.dates("original_issue_date", "mdy", required=False),
    )
    _warn_of_missing_results(sheet, auctions, context)
    coupons = _coupon_terms(sheet.where(auctions["treasury_type"] != "bill"), auctions["original_issue_date"].notna())
    return {us_treasury.AUCTIONS: auctions.join(coupons)}


def _coupon_terms(sheet: Sheet, reopened: pd.Series) -> pd.DataFrame:
    """A reopening has a dated date and a first payment of its own, which need not be the security's."""
    dated, original_dated, first_coupon = (
        sheet.dates(name, "mdy", required=False)
        for name in ("dated_date", "original_dated_date", "first_interest_payment_date")
    )
    terms = {
        "coupon": sheet.numbers("interest_rate", minimum=0, required=False, percent=True),
        "spread": sheet.numbers("spread", required=False, percent=True),
        "base_cpi": sheet.numbers("ref_cpi_on_dated_date", above=0, required=False),
        "dated_date": original_dated.fillna(dated.mask(reopened)),
        "first_coupon_date": first_coupon.mask(reopened | original_dated.notna()),
    }
    return pd.DataFrame(terms)


def _kinds(sheet: Sheet) -> pd.Series:
    """The Treasury files TIPS and floating-rate notes under Note and Bond, so without the flags a note may be any."""
    kind = sheet.choice("security_type", KINDS, required=False)
    linked, floating = (sheet.choice(name, FLAGS, required=False) for name in ("tips", "floating_rate"))
    kind = kind.mask(kind.isin(["note", "bond"]) & linked.isna())
    return kind.mask(linked.eq(True), "tips").mask(floating.eq(True), "frn")


def _warn_of_missing_results(sheet: Sheet, auctions: pd.DataFrame, context: Context) -> None:
    pending = auctions.loc[auctions["accepted"].isna(), "security_id"]
    if not sheet.has("total_accepted"):
        context.warn(f"{sheet.path.name} gives dates but no amounts: download it with the column Total Accepted")
    elif len(pending):
        context.warn(f"{sheet.path.name}: {len(pending):,} auctions have no result yet: {some_of(pending)}")


SOURCE = Source("US Treasury amounts, issue dates and terms from auction results", read, derive=us_treasury.derive)
