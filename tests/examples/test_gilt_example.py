"""No gilt index is among the public files, so the yardstick is worked here from the DMO's own dirty prices."""

from itertools import pairwise

import pandas as pd
import pytest

from tests.examples.readme import BONDS, compare, follow_readmes, monthly_returns
from tests.support import DATA, needs_data

pytestmark = [needs_data, pytest.mark.slow]

PRICES = [BONDS / f"uk-gilts-dmo-daily-2009-2017/gilt_reference_prices_{year}.csv.gz" for year in (2014, 2015, 2016)]
DOWNLOADS = {
    **{f"prices/{file.name}": file for file in PRICES},
    "issuance.csv": BONDS / "uk-gilts-in-issue" / "Gilt_Issuance_History_2022-10-12.csv",
    "gilts-in-issue/D1A.xml": BONDS / "uk-gilts-in-issue" / "dmo-D1A-20231201.xml",
    "rpi.csv": BONDS / "uk-gilts-in-issue" / "rpi-series-20231115.csv",
    "gbpusd.csv": DATA / "markets" / "fx" / "boe_gbpusd_spot_forward_2009_2024.csv",
}


@pytest.fixture(scope="module")
def levels(tmp_path_factory):
    return follow_readmes(["uk-gilts"], tmp_path_factory.mktemp("gilts"), DOWNLOADS)


def month_ends(days):
    return days[~days.to_period("M").duplicated(keep="last")]


def amounts_in_issue():
    rows = pd.read_csv(DOWNLOADS["issuance.csv"], skiprows=1, thousands=",").dropna(subset="Issue Date")
    return rows.set_axis(["name", "isin", "date", *rows.columns[3:-1], "amount"], axis=1).astype({"date": "M8[s]"})


def coupons_paid(accrued):
    """When a gilt goes ex-dividend its accrued falls by the coupon, less what it earned between settlements."""
    days = accrued.index.to_series().diff().shift(-1).dt.days.fillna(1)
    change = accrued.diff()
    daily = change.where(change > 0).div(days, axis=0).ffill()
    return (daily.mul(days, axis=0) - change).where(change < -0.01, 0)


def dmo_index(linked):
    """Month-end levels of a portfolio that is bought and held for each month."""
    rows = pd.concat(pd.read_csv(file, parse_dates=["Close of Business Date", "Redemption Date"]) for file in PRICES)
    rows = rows[rows["Gilt Name"].str.contains("index-linked", case=False) == linked]
    table = rows.pivot(index="Close of Business Date", columns="ISIN Code")
    dirty, coupons, issued = table["Dirty Price"], coupons_paid(table["Accrued Interest"]), amounts_in_issue()
    days, maturity = dirty.index, rows.groupby("ISIN Code")["Redemption Date"].first()
    ends = month_ends(days[days >= "2014-12-01"])
    levels = {ends[0]: 100.0}
    for start, end in pairwise(ends):
        par = issued[issued["date"] <= days[days.get_loc(start) - 4]].groupby("isin")["amount"].last()
        par = par[par.index.intersection(maturity.index[maturity >= start + pd.DateOffset(years=1)])]
        closing = dirty.loc[end] + coupons.loc[start:end].iloc[1:].sum()
        levels[end] = levels[start] * (par * closing).sum() / (par * dirty.loc[start]).sum()
    return pd.Series(levels)


@pytest.mark.parametrize(("index", "linked"), [("GILTS", False), ("LINKERS", True)])
def test_returns_are_those_of_the_dmos_dirty_prices(levels, index, linked):
    ours, theirs = levels["total_return"][index], dmo_index(linked)
    compare(index, ours, theirs)
    assert len(monthly_returns(ours)) == 24
    assert monthly_returns(ours).to_numpy() == pytest.approx(monthly_returns(theirs).to_numpy(), abs=1e-5)


@pytest.fixture(scope="module")
def dollars():
    return pd.read_csv(DOWNLOADS["gbpusd.csv"], parse_dates=["DATE"], date_format="%d %b %Y", index_col="DATE")


def test_the_unhedged_dollar_index_is_the_sterling_one_at_spot(levels, dollars):
    sterling = levels["total_return"]["GILTS"]
    spot = dollars["XUDLUSS"][sterling.index]
    converted = sterling * spot / spot.iloc[0]
    assert levels["total_return"]["GILTS-USD"].to_numpy() == pytest.approx(converted.to_numpy(), rel=1e-10)


def test_the_hedged_index_earns_the_sterling_return_and_the_forward_premium(levels, dollars):
    """Selling a month's opening value forward returns (1 + local) S1 / S0 - 1 + (F0 - S1) / S0."""
    sterling, hedged = levels["total_return"]["GILTS"], levels["hedged_total_return"]["GILTS-USD"]
    ends = month_ends(sterling.index)
    local, spot, opening = sterling[ends].pct_change(), dollars["XUDLUSS"][ends], dollars.loc[ends].shift()
    simple = ((1 + local) * spot + opening["XUDLDS1"] - spot) / opening["XUDLUSS"] - 1
    compare("GILTS-USD hedged", hedged, (1 + simple.fillna(0)).cumprod())
    # The index also sells the month's expected yield, under 0.2%, and the pound fell by at most 9% in a month.
    assert monthly_returns(hedged).to_numpy() == pytest.approx(simple.dropna().to_numpy(), abs=2e-4)
