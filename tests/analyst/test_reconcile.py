"""STOCKS stands at 100, then 105 from 6 February, 103.5 from the 7th and 104.5 from the 9th."""

import pandas as pd
import pytest

from indexloom import InputError
from tests.support import DATA, cli, needs_data

LEVELS = """\
date,level
2024-02-02,100
2024-02-05,100
2024-02-06,105
2024-02-07,103.5
2024-02-08,103.5
2024-02-09,104.5
"""
HOLDINGS = """\
A fund
Fund Holdings as of,"Feb 06, 2024"

Ticker,Name,Weight (%),Price
X,Ex,52.3810,11
Y,Why,28.5714,20
Z,Zed,19.0476,5

"The fund's prospectus says more."
"""


@pytest.fixture
def file(tmp_path):
    def written(text, name="official.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def test_agreement_exits_0(market, file):
    status, out, err = cli("reconcile", "STOCKS", file(LEVELS), file(HOLDINGS, "fund.csv"), "-p", market.path)
    assert (status, len(out.splitlines())) == (0, 4)
    assert "STOCKS agrees within 1 bp" in err


def test_the_first_and_largest_breaks(market, file):
    path = file(LEVELS.replace("06,105", "06,104.9").replace("09,104.5", "09,104"))
    rows = market.reconcile("STOCKS", path)
    facts = rows.attrs
    assert list(rows["is_break"]) == [False, False, True, False, False, True]
    assert (facts["first_break"], facts["largest_difference"], facts["passed"]) == ("2024-02-06", "2024-02-09", False)
    assert facts["first_break_bp"] == pytest.approx(1e4 * 0.1 / 104.9)
    assert facts["largest_move_bp"] == pytest.approx(1e4 * 0.5 / 103.5)
    assert facts["tracking_difference_bp"] == pytest.approx(50)
    moves = pd.Series([0, 10, 1e4 * (103.5 / 105 - 103.5 / 104.9), 0, 1e4 * 0.5 / 103.5])
    assert facts["tracking_error_bp"] == pytest.approx(moves.std() * 252**0.5)
    assert cli("reconcile", "STOCKS", path, "--format", "table", "-p", market.path)[0] == 1
    assert cli("reconcile", "STOCKS", path, "--tolerance", "0.5%", "-p", market.path)[0] == 0
    assert cli("reconcile", "STOCKS", path, "--to", "2024-02-05", "-p", market.path)[0] == 0


def test_another_base_breaks_until_it_is_rebased(market, file):
    path = file("Datum;Schluss\n05.02.2024;2.000,00\n06.02.2024;2.100,00\n13.02.2024;2.090,00\n17.02.2024;1,00\n")
    facts = market.reconcile("STOCKS", path).attrs
    assert not facts["passed"]
    assert [text for text in ("1 day on which", "--rebase", "lacks 4") if text not in str(facts["warnings"])] == []
    assert market.reconcile("STOCKS", path, rebase=True, tolerance=0).attrs["passed"]


def test_our_own_files_can_be_read_back(market, file):
    levels = file(cli("levels", "-p", market.path)[1])
    held = file(cli("constituents", "BONDS", "--date", "2024-02-20", "-p", market.path)[1], "held.csv")
    rows = market.reconcile("BONDS", levels, held, series="price_return", tolerance=0, show="levels")
    assert (len(rows), rows.attrs["holding_days"], rows.attrs["passed"]) == (25, 1, True)


def test_the_securities_behind_a_break(market, file):
    """They did not see X rise to 11, and hold W in place of Z."""
    path = file("symbol,shares,close\nX,50,10\nY,15,20\nW,100,2\n")
    rows = market.reconcile("STOCKS", path, date="2024-02-06").set_index("security_id")
    assert rows["cause"].to_dict() == {"X": "price", "Y": "weight", "Z": "only ours", "W": "only official"}
    assert rows.loc["X", "price_effect_bp"] == pytest.approx(1e4 * 50 / 1050)
    assert rows.loc["Y", "weight_difference_bp"] == pytest.approx(1e4 * (300 / 1050 - 0.3))
    assert rows.loc["Z", "weight_effect_bp"] == pytest.approx(1e4 * 200 / 1050 * -0.05)
    assert rows.index[0] == "X"


def test_holdings_may_go_by_isin(market, file):
    lines = ["US0378331005,4000000", "US5949181045,2000000", "DE0007164600,2100000", "US0231351067,1900000"]
    rows = market.reconcile("BONDS", file("\n".join(["ISIN,Market Value", *lines])), date="2024-01-31")
    assert (sorted(rows["security_id"]), rows.attrs["passed"]) == (["A", "B", "C", "D"], True)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LEVELS.replace("103.5", "1o3", 1), {}, "official.csv, row 5: level .*1o3"),
        (LEVELS + "2024-02-09,7\n", {}, "row 8: gives a second level for 2024-02-09"),
        (LEVELS.replace("2024", "2019"), {}, "no day in common with STOCKS"),
        ("date,gross,net\n2024-02-02,1,2\n", {}, "headings are 'date', 'gross', 'net'; choose with --column level="),
        ("date,gross,net\n2024-02-02,1,2\n", {"columns": {"level": "gros"}}, "did you mean 'gross'"),
        ("ticker,weight\nX,1\n", {}, "give --date"),
        ("date,ticker,weight\n2024-02-02,X,\n2024-02-02,Y,1\n", {}, "row 2: X has no weight"),
        ("", {}, "is empty"),
        (LEVELS, {"tolerance": "tight"}, "written like 1bp"),
        (LEVELS, {"date_order": "dym"}, "date_order is 'dym'"),
        (LEVELS, {"show": "holdings"}, "these files give levels"),
    ],
)
def test_refusals(market, file, text, options, message):
    with pytest.raises(InputError, match=message):
        market.reconcile("STOCKS", file(text), **options)


def test_an_open_date_order_is_settled_by_the_option_that_the_message_names(market, file):
    command = ["reconcile", "STOCKS", file("date,level\n02/05/2024,100\n02/06/2024,105\n"), "-p", market.path]
    status, _, err = cli(*command)
    assert (status, "--date-order" in err, "mapping" in err) == (2, True, False)
    assert cli(*command, "--date-order", "mdy")[0] == 0


@needs_data
@pytest.mark.parametrize(
    ("name", "day", "least"),
    [
        ("IVV_holdings_2024-12-06.csv", "2024-12-06", 503),
        ("holdings-daily-us-en-dia_2024-02-14.xlsx", "2024-02-14", 30),
    ],
)
def test_funds_holdings_are_read_as_downloaded(name, day, least):
    from indexloom.analysis.official import OfficialFile, Reading

    rows = OfficialFile(DATA / "markets" / "etf-holdings" / name, Reading()).holdings()
    assert set(rows["date"]) == {pd.Timestamp(day)}
    assert least <= len(rows) <= least + 5
    assert rows["weight"].sum() == pytest.approx(1, abs=0.005)


@needs_data
def test_s_and_p_s_export_is_read_as_downloaded():
    from indexloom.analysis.official import OfficialFile, Reading

    levels = OfficialFile(DATA / "markets" / "spdji-exports" / "sp500_2015-2025.xls", Reading()).levels("SPX", "level")
    assert levels["2023-12-29"] == 4769.83
