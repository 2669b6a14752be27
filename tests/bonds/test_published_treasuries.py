"""The US Treasury's own figures. docs/accuracy-bonds.md reports these counts."""

import pandas as pd

from calculators.arrays import as_days
from calculators.calendar import Calendar
from indexloom.api.bonds import bond_analytics
from indexstore.feeds.calendars import library_holidays
from tests.bonds.helpers import bond
from tests.support import DATA, needs_data

pytestmark = needs_data
BONDS = DATA / "bonds"


def test_tips_reference_cpi_differs_only_where_the_cpi_was_revised():
    cpi = pd.read_csv(BONDS / "tips-cpi/CPIAUCNS.csv", names=["date", "level"], header=0).assign(cpi_id="CPI-U")
    published = pd.read_csv(BONDS / "tips-cpi/RefCPI.csv", parse_dates=["date"]).query("date <= '2024-08-31'")
    tips = bond(type="inflation_linked", issue_date="1997-01-15", cpi_id="CPI-U", base_cpi=1)  # so the ratio is the CPI
    days = published.assign(security_id="A", price=100)

    def wrong_days(levels):
        return published[bond_analytics(tips, days, cpi=levels)["index_ratio"] != published["refCpi"]]["date"]

    wrong = wrong_days(cpi)
    assert (len(published), len(wrong)) == (9636, 426)
    assert (wrong.between("2000-03-01", "2000-11-30") | wrong.between("2016-07-01", "2016-11-30")).all()

    # On the first of a month, the reference CPI is the figure of three months before, as first published.
    firsts = published[published["date"].dt.day == 1]
    as_published = pd.Series(firsts["refCpi"].to_numpy(), (firsts["date"] - pd.DateOffset(months=3)).dt.strftime("%F"))
    unrevised = cpi.assign(level=cpi["date"].map(as_published).fillna(cpi["level"]))
    assert (unrevised["level"] != cpi["level"]).sum() == 12
    assert wrong_days(unrevised).empty


def bill_index():
    """The money-market yield of each 13-week bill auction, which counts from the next day."""
    bills = pd.read_csv(BONDS / "ust-auctions/Auctions_Query_19791115_20251215.csv", parse_dates=[3, 4, 5])
    bills = bills[(bills["Security Term"] == "13-Week") & bills["Auction Date"].between("2014", "2017")]
    price, days = bills["Price per $100"], (bills["Maturity Date"] - bills["Issue Date"]).dt.days
    rate = (100 * (100 - price) / price * 360 / days).round(9)
    return pd.DataFrame({"rate_id": "BILL", "date": bills["Auction Date"] + pd.Timedelta(days=1), "rate": rate})


def test_floating_rate_notes_accrue_as_at_their_reopenings():
    sales = pd.read_json(BONDS / "ust-auctions/treasurydirect_securities_2016-10.json", dtype=False)
    sales = sales[(sales["type"] == "FRN") & (sales["accruedInterestPer100"] != "")]
    names = {"cusip": "security_id", "datedDate": "dated_date", "maturityDate": "maturity_date", "spread": "spread"}
    notes = sales[list(names)].rename(columns=names).sort_values("dated_date").drop_duplicates("security_id")
    notes = notes.assign(type="floating", frequency=4, day_count="ACT/360", rate_id="BILL", reset="daily", floor=0)
    issued = as_days(pd.to_datetime(sales["issueDate"]))
    locked = Calendar(library_holidays("us_bond")).shift(issued, -2)  # no later auction counts
    prices = pd.DataFrame({"security_id": sales["cusip"], "date": locked, "settlement_date": issued, "price": 100})
    gaps = bond_analytics(notes, prices, rates=bill_index())["accrued"] - sales["accruedInterestPer100"].astype(float)
    assert len(gaps) == 27
    assert (gaps.abs() < 2e-7).sum() == 18
    assert gaps.abs().max() < 1.2e-4
