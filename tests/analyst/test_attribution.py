"""Expected values are worked from the small market, whose bonds are worth 10 million on the base date."""

import io

import pandas as pd
import pytest

from indexloom import InputError
from tests.analyst.market import HOSTILE
from tests.support import cli

PARTS = ["price", "interest", "currency", "hedge"]
FEBRUARY = {"start": "2024-01-31", "end": "2024-02-29"}


def near(expected):
    return pytest.approx(expected, abs=1e-13)


def test_a_month_without_trades_gives_each_gain_over_the_opening_value(market):
    rows = market.attribution("BONDS", series="total_return", **FEBRUARY).set_index("security_id")
    assert list(rows.loc["A", PARTS]) == near([0.008, 0.00112, 0, 0])  # 2 points and 28 more days of interest on 4m
    assert list(rows.loc["B", PARTS]) == near([-0.01, 0, 0, 0])
    assert list(rows.loc["C", PARTS]) == near([0, 0, 0.021, 0])
    assert list(rows.index) == ["C", "A", "D", "B"]


def test_a_later_month_is_scaled_by_the_growth_before_it(market):
    opening = 4.0912 + 1.9 + 2.31 + 0.6  # millions, after D gives way to E
    rows = market.attribution("BONDS", series="total_return").set_index("security_id")
    assert rows.loc["E", "price"] == near(1.02012 * 0.03 / opening)


def test_the_hedge_belongs_to_the_foreign_bond_and_offsets_its_currency(market):
    rows = market.attribution("BONDS", **FEBRUARY)
    assert rows.attrs["series"] == "hedged_total_return"
    rows = rows.set_index("security_id")
    assert (rows["hedge"].drop("C") == 0).all()
    # 2.1m euros, grown by a month of a 3.1% yield, were sold at 1.00 and bought back at 1.10.
    assert rows.loc["C", "hedge"] == pytest.approx(-0.021 * 1.0026, rel=1e-3)
    level = market.levels("BONDS", start="2024-02-29", end="2024-02-29")["hedged_total_return"].item()
    assert rows["total"].sum() == near(level / 100 - 1)


@pytest.mark.parametrize(
    ("by", "column", "totals"),
    [
        ("sector", "sector", {HOSTILE: 0.021, "Utilities": 0, "Energy": -0.00088}),
        ("currency", "security_currency", {"EUR": 0.021, "USD": -0.00088}),
        ("term", "term", {"1-3": 0, "3-5": -0.01, "5-7": 0.00912, "20+": 0.021}),
        ("rating_grade", "rating_grade", {"AA": 0.03012, "BBB": -0.01, "none": 0}),
        ("month", "month", {"2024-02": 0.02012}),
    ],
)
def test_groups(market, by, column, totals):
    rows = market.attribution("BONDS", by, series="total_return", **FEBRUARY)
    assert list(rows[column].fillna("none")) == list(totals)
    assert list(rows["total"]) == near(list(totals.values()))


def test_dividends_are_an_equity_index_s_interest(market):
    rows = market.attribution("STOCKS", "sector", **FEBRUARY).set_index("sector")  # 1,000 on the base date
    assert list(rows.loc["Banks", PARTS]) == near([0.035, 0, 0, 0])
    assert list(rows.loc["Mines", PARTS]) == near([0, 0.01, 0, 0])


def test_a_child_and_a_weekend_start(market):
    rows = market.attribution("BONDS/sector=Utilities", start="2024-02-25")
    assert (rows.attrs["start"], rows.attrs["return"]) == ("2024-02-23", near(0.05))
    assert dict(zip(rows["security_id"], rows["total"], strict=True)) == near({"E": 0.05, "D": 0})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "sectr"}, "no column 'sectr'; did you mean 'sector'"),
        ({"series": "price_return"}, "splits hedged_total_return or total_return"),
        ({"series": "total"}, "no series 'total'"),
        ({"start": "2024-03-01", "end": "2024-02-01"}, "runs backwards"),
        ({"start": "2025-01-01"}, "published from 2024-01-31 to 2024-03-05"),
        ({"end": "2020-01-01"}, "needs two closes"),
    ],
)
def test_refusals(market, options, message):
    with pytest.raises(InputError, match=message):
        market.attribution("BONDS", **options)


def test_the_command_gives_fractions_to_a_pipe_and_percent_with_a_total_to_people(market):
    command = ["attribution", "TWICE", "--by", "month,security_id", "--to", "2024-02-01", "-p", market.path]
    status, out, _ = cli(*command)
    rows = pd.read_csv(io.StringIO(out))
    assert (status, list(rows.columns)) == (0, ["month", "security_id", *PARTS, "total"])
    assert rows["total"].sum() == near(0)  # 31 January to 1 February is no day under 30/360
    out = cli("attribution", "STOCKS", "--to", "2024-02-29", "--format", "table", "-p", market.path)[1]
    assert out.splitlines()[-1].split() == ["total", "3.5000", "1.0000", "4.5000"]
