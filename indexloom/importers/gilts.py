"""UK gilts: `bonds` and `amounts`, from what prices, the issuance history and the gilts in issue each know."""

import pandas as pd

from calculators.texts import some_of
from indexloom.importers.facts import first_known, typed
from indexloom.importers.gilt_coupons import EVIDENCE, EX_DIVIDEND_DAYS, evidence, first_coupons
from indexloom.importers.source import Context, Facts, ImportTable, Tables
from indexstore.feeds.shared import PRICES

RPI = "UK-RPI"
RPI_SINCE = pd.Timestamp("1987-09-01")  # eight months after the series starts
MILLION = 1_000_000

IN_ISSUE = ImportTable("dmo-gilts-in-issue", ("security_id",), earliest=EVIDENCE)
LISTED = ImportTable("gilts-listed", ("security_id",))
DMO_PRICED = ImportTable("dmo-prices", ("security_id",), earliest=EVIDENCE)
TRADEWEB_PRICED = ImportTable("tradeweb", ("security_id",), earliest=EVIDENCE)
ISSUED = ImportTable("dmo-issuance", ("security_id", "date"))
REPORTED = ImportTable("dmo-amounts-in-issue", ("security_id", "date"))
BONDS = ImportTable("uk-gilts", ("security_id",), feed="bonds")
AMOUNTS = ImportTable("uk-gilts", ("security_id", "date"), feed="amounts")

TERMS = {
    **dict.fromkeys(("security_id", "name", "security_type"), "text"),
    **dict.fromkeys(("coupon", "base_cpi", "cpi_lag_months"), "number"),
    **dict.fromkeys(("issue_date", "maturity_date", *EVIDENCE), "date"),
}
AMOUNT = {"security_id": "text", "date": "date", "amount": "number"}

WAR_LOAN, WAR_LOAN_EX_DIVIDEND_DAYS = "GB0009386284", 9
# The undated gilts were redeemed in 2015, some between coupon dates. ISIN: coupons a year, and one coupon date.
UNDATED = {
    "GB0000436070": (4, "1990-01-05"),  # 2½% Annuities
    "GB0000436294": (4, "1990-01-05"),  # 2¾% Annuities
    "GB0002163805": (4, "1990-01-05"),  # 2½% Consolidated Stock
    "GB0002163466": (2, "1990-02-01"),  # 4% Consolidated Loan
    "GB0002212099": (2, "1990-04-01"),  # 3½% Conversion Loan
    "GB0009031096": (2, "1990-04-01"),  # 2½% Treasury Stock
    "GB0009031211": (2, "1990-04-05"),  # 3% Treasury Stock
    WAR_LOAN: (2, "1990-06-01"),
}
# Redeemed gilts that today's reports no longer list. ISIN: base RPI, on the scale of January 1974 = 100.
OLD_BASE_RPI = {
    "GB0009071563": 310.7,  # 2½% Index-linked 2009
    "GB0009063578": 294.1,  # 2011
    "GB0009036715": 351.9,  # 2013
    "GB0009075325": 322.0,  # 2016
    "GB0009081828": 327.3,  # 2020
}
RPI_1987_ON_OLD_SCALE = 3.945


def priced(rows: pd.DataFrame, terms: ImportTable, source: str, context: Context) -> dict[ImportTable, pd.DataFrame]:
    """Return the prices and the terms in a price file's rows, whose columns are those of `evidence`, and `name`."""
    facts = rows[["security_id", "name", "security_type", "coupon", "cpi_lag_months", "maturity_date"]]
    quoted = rows["price"] > 0
    if not quoted.all():
        context.warn(f"{(~quoted).sum():,} prices are missing, of {some_of(rows.loc[~quoted, 'security_id'].unique())}")
    prices = rows.loc[quoted, ["security_id", "date", "price"]].assign(source=source)
    return {ImportTable.of(PRICES, source): prices, terms: facts.join(evidence(rows)).drop_duplicates()}


def pounds(millions: pd.Series) -> pd.Series:
    return (millions * MILLION).round(2)


def derive(facts: Facts, context: Context) -> Tables:
    amounts = pd.concat([typed(facts, table, AMOUNT) for table in (ISSUED, REPORTED)])
    bonds = _bonds(_known(facts), context)
    termless = pd.Index(amounts["security_id"]).difference(bonds.index)
    if len(termless):
        context.warn(
            f"{len(termless):,} gilts have amounts but no redemption date, and stay out of bonds until their prices"
            f" or a list of gilts in issue are imported: {some_of(termless)}"
        )
    amounts = amounts.drop_duplicates(["security_id", "date"], keep="last")
    return {BONDS: bonds.reset_index(), AMOUNTS: amounts}


def _known(facts: Facts) -> pd.DataFrame:
    sources = [typed(facts, table, TERMS) for table in (IN_ISSUE, LISTED, DMO_PRICED, TRADEWEB_PRICED)]
    known = first_known(*sources)
    known[list(EVIDENCE)] = pd.concat(sources).groupby("security_id")[list(EVIDENCE)].min()
    first_sold = typed(facts, ISSUED, AMOUNT).groupby("security_id")["date"].min()
    old_bases = (pd.Series(OLD_BASE_RPI) / RPI_1987_ON_OLD_SCALE).round(8)
    return known.fillna({"issue_date": first_sold, "base_cpi": old_bases})


def _bonds(known: pd.DataFrame, context: Context) -> pd.DataFrame:
    zero, linked = known["security_type"].isin(["strip", "bill"]), known["cpi_lag_months"].notna()
    coupons = first_coupons(known)
    _warn_of_gaps(known, coupons["assumed"] & ~zero, context)
    terms = {
        "name": known["name"],
        "issuer": "United Kingdom",
        "country": "GB",
        "currency": "GBP",
        "type": pd.Series("fixed", index=known.index).mask(zero, "zero").mask(linked, "inflation_linked"),
        "security_type": known["security_type"],
        "coupon": known["coupon"],
        "frequency": zero.map({True: 0, False: 2}),
        "day_count": "ACT/ACT",
        "issue_date": known["issue_date"].fillna(coupons["dated_date"].mask(zero, known["first_priced"])),
        "dated_date": coupons["dated_date"].mask(zero),
        "first_coupon_date": coupons["first_coupon_date"].mask(zero),
        "maturity_date": known["maturity_date"],
        "ex_dividend_days": zero.map({False: EX_DIVIDEND_DAYS}),
        "calendar": "uk",
        "cpi_id": linked.map({True: RPI}),
        "base_cpi": known["base_cpi"],
        "cpi_lag_months": known["cpi_lag_months"],
        "coupon_decimals": _coupon_decimals(known),
    }
    return _with_undated(pd.DataFrame(terms, index=known.index))


def _coupon_decimals(known: pd.DataFrame) -> pd.Series:
    """Index-linked gilts first issued before 2002, which are all but the 2035, round their payments down."""
    year = known["maturity_date"].dt.year
    decimals = year.isin([2006, 2011]).map({True: 2, False: 4})
    return decimals.where((known["cpi_lag_months"] == 8) & (year < 2035))


def _with_undated(bonds: pd.DataFrame) -> pd.DataFrame:
    for isin in bonds.index.intersection(list(UNDATED)):
        frequency, day = UNDATED[isin][0], pd.Timestamp(UNDATED[isin][1])
        schedule = frequency, day, day, day + pd.DateOffset(months=12 // frequency)
        bonds.loc[isin, ["frequency", "issue_date", "dated_date", "first_coupon_date"]] = schedule
    bonds.loc[bonds.index == WAR_LOAN, "ex_dividend_days"] = WAR_LOAN_EX_DIVIDEND_DAYS
    return bonds


def _warn_of_gaps(known: pd.DataFrame, assumed: pd.Series, context: Context) -> None:
    proper = known["security_type"].isin(["conventional", "index_linked"])
    if (proper & assumed).any():
        context.warn(
            "nothing imported yet shows whether these gilts' first coupon is short or long, so one that would be"
            f" shorter than 60 days is taken to be long: {some_of(known.index[proper & assumed])}"
        )
    # An empty base is worked out from the dated date, which takes the true one; and the RPI series starts in 1987.
    workable = known["issue_date"] >= RPI_SINCE
    baseless = proper & known["cpi_lag_months"].notna() & known["base_cpi"].isna() & ~workable
    if baseless.any():
        context.warn(
            f"{baseless.sum():,} index-linked gilts have no base RPI until a list of gilts in issue that has them is"
            f" imported (source dmo-gilts-in-issue): {some_of(known.index[baseless])}"
        )
