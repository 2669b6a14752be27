"""Month-end ratios. G1 and G2 are one company's classes; E reports in euros; N has no data."""

import numpy as np
import pytest
from pytest import approx

from calculators.equity.fundamentals import constituent_ratios, index_ratios, per_share
from tests.equity.harness import DAYS, closes, feed, market_of, run

FEEDS = {
    "prices": closes(G1=[20] * 3, G2=[20] * 3, E=[20, 20, 10], N=[5] * 3),
    "stocks": feed("security_id,currency,company,sector\nG1,USD,G,IT\nG2,USD,G,IT\nE,EUR,,Oil\nN,USD,,Oil"),
    "shares": feed("security_id,date,shares,iwf\nG1,0,3e6,1\nG2,0,1e6,0.5\nE,0,1e6,1\nN,0,2e6,1"),
    "fx": feed("date,pair,spot\n0,EURUSD,1.5"),
    "actions": feed("security_id,date,type,ratio\nE,2,split,2"),
}
DATA = feed(
    "security_id,date,eps_fy0,basic_shares_fy0,eps_fy1,eps_fy2,eps_ltm,basic_shares_ltm,shares_outstanding,"
    """common_equity,operating_cash_flow,revenue,dividend,indicated_dividend
    G1,0,1,4,2,2.5,1.25,3.2,4,40,8,80,0.2,0.4
    E,0,2,1,,,4,1,1,,5,100,1,2
    E,2,99,1,,,99,1,1,,99,99,99,99"""
)
# Index market caps in millions: G1 60, G2 10, E 30, N 10. The index holds 7/8 of G.


@pytest.fixture(scope="module")
def month_end():
    holdings = run(**FEEDS, by="sector").holdings
    data = per_share(DATA, market_of(**FEEDS, days=DAYS[2:3]), DAYS[1], "USD")
    return holdings[holdings["date"] == DAYS[2]], data


def test_the_ten_index_ratios(month_end):
    ratios = index_ratios("X", *month_end).set_index("index_id")
    assert ratios.loc["X"].drop("date").to_dict() == approx(
        {
            "pe_fy0": 100 / (3.5 + 3),
            "pe_fy1": 70 / 7,
            "pe_fy2": 70 / 8.75,
            "pe_trailing": 100 / (3.5 + 6),
            "price_to_book": 70 / 35,
            "price_to_cash_flow": 100 / (7 + 7.5),
            "price_to_sales": 100 / (70 + 150),
            "return_on_equity": 100 * 3.5 / 35,
            "dividend_yield": 100 * (0.6 + 1.5) / 110,
            "indicated_yield": 100 * (1.2 + 3) / 110,
        }
    )
    assert ratios.loc["X/sector=Oil", "pe_fy0"] == approx(10)
    assert np.isnan(ratios.loc["X/sector=Oil", "price_to_book"])


def test_the_five_constituent_ratios_and_the_multi_class_factor(month_end):
    ratios = constituent_ratios(*month_end).set_index("security_id")
    names = ["pe_trailing", "price_to_book", "price_to_cash_flow", "price_to_sales", "indicated_yield"]
    assert ratios.loc["G1", names].tolist() == approx([20, 2, 10, 1, 2])
    assert ratios.loc["E", names].tolist() == approx([5, np.nan, 4, 0.2, 10], nan_ok=True)
    assert ratios["multi_class_factor"].to_dict() == {"E": 1, "G1": 0.75, "G2": 0.25, "N": 1}


def test_a_receipts_earnings_are_per_receipt():
    stocks = feed("security_id,currency,adr_ratio\nR,USD,4")
    market = market_of(closes(R=[30]), stocks, DAYS[:1], shares=feed("security_id,date,shares\nR,0,2e6"))
    rows = feed("security_id,date,eps_fy0,basic_shares_fy0,revenue\nR,0,3,8,50")
    data = per_share(rows, market, DAYS[0], "USD")
    assert data.loc["R", ["earnings_fy0", "sales"]].tolist() == approx([3, 25])
