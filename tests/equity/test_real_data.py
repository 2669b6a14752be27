"""Published indices, rebuilt through the whole pipeline, and the publishers' own files."""

import shutil

import pandas as pd
import pytest
from pytest import approx

from tests.importers.helpers import feed
from tests.support import DATA, make_project, needs_data

pytestmark = [needs_data, pytest.mark.slow]

MARKETS = DATA / "markets"
DOW, SP500, FUNDS = MARKETS / "djia-2012-2019", MARKETS / "sp500-holdings-daily", MARKETS / "etf-holdings"


def published(path, **options):
    return pd.read_csv(path, index_col=0, parse_dates=True, **options).iloc[:, 0]


def calculated(project):
    assert set(project.run()["state"]) == {"published"}
    return project.levels().set_index("date")["price_return"]


def test_the_dow_over_four_years(tmp_path):
    closes = pd.read_csv(DOW / "prices.csv").query("'2013-09-23' <= date <= '2017-08-31'")
    closes = closes.rename(columns={"ticker": "security_id", "close": "price"})
    members = pd.read_csv(DOW / "membership.csv").set_axis(["security_id", "from_date", "to_date"], axis=1)
    official = published(DOW / "djia_published.csv")
    keys = {"calendar": "nyse", "base_date": "2013-09-23", "base_value": float(official["2013-09-23"])}
    project = make_project(
        tmp_path,
        [{"id": "DOW", "family": "equity", **keys, "weighting": {"scheme": "price"}}],
        stocks=members[["security_id"]].assign(currency="USD"),
        members=members.assign(index_id="DOW"),
        prices=closes[["security_id", "date", "price"]],
        actions="""
            security_id,date,type,ratio,price
            V,2015-03-19,split,4,
            DD,2015-07-01,spin_off,0.2,16
            NKE,2015-12-24,split,2,
            """,
    )
    errors = (calculated(project) - official).dropna().abs()
    print(f"{(errors <= 0.5).sum()} of {len(errors)} days within 0.5 points; median {errors.median():.4f}")
    assert len(errors) == 994
    assert round((errors <= 0.5).mean(), 3) >= 0.996


def test_solactives_exercise_from_its_file_with_a_column_for_each_stock(tmp_path):
    names = [f"Stock_{letter}" for letter in "ABCDEFGHIJ"]
    keys = {
        "rebalance": {"every": "month", "day": "first_business_day", "reference_days": 1},
        "select": {"top": 3, "by": "market_cap"},
        "weighting": {"scheme": "rank", "weights": ["50%", "25%", "25%"], "priced_on": "rebalance"},
    }
    project = make_project(
        tmp_path,
        [{"id": "TOP3", "family": "equity", "base_date": "2020-01-01", **keys}],
        stocks={"security_id": names, "currency": "USD"},
        shares={"security_id": names, "date": "2019-12-30", "shares": 1},
    )
    shutil.copy(MARKETS / "solactive-exercise" / "stock_prices.csv", tmp_path / "inbox" / "prices.csv")
    official = published(MARKETS / "solactive-exercise" / "index_level_results_rounded.csv", dayfirst=True)
    assert len(official) == 262
    assert calculated(project).round(2).to_dict() == official.to_dict()


def test_the_sp500_from_a_funds_daily_holdings(tmp_path):
    official = published(SP500 / "spx_published.csv")
    keys = {"calendar": "nyse", "base_date": "2024-04-02", "base_value": float(official["2024-04-02"])}
    project = make_project(tmp_path, [{"id": "IVV", "family": "equity", **keys}])
    rows = pd.read_csv(SP500 / "holdings_2023-2025.csv.gz").query("'2024-04-02' <= date <= '2024-09-27'")
    rows.assign(asset_class="Equity").to_csv(tmp_path / "IVV_holdings.csv", index=False)
    project.import_files("ishares", tmp_path / "IVV_holdings.csv")
    splits = pd.read_csv(SP500 / "splits_inferred.csv").query("'2024-04-02' < date <= '2024-09-27'")
    ours = feed(tmp_path, "actions").sort_values("date")
    assert ours[["date", "security_id", "ratio"]].to_numpy().tolist() == splits.to_numpy().tolist()
    errors = (calculated(project) / official - 1).dropna().abs() * 1e4
    print(f"largest error {errors.max():.3f} bp")
    assert len(errors) == 125
    assert errors.max() <= 0.3


def test_the_publishers_holdings_files_load_together(tmp_path):
    project = make_project(tmp_path, [])
    project.import_files("ishares", FUNDS / "IVV_holdings_2024-12-06.csv")
    project.import_files("ishares", SP500 / "original_20240611.csv", id="IVV", date="2024-06-10")
    project.import_files("state-street", FUNDS.glob("*.xlsx"))
    weights = feed(tmp_path, "stock_weights").groupby(["index_id", "date"])["weight"]
    assert weights.size().to_dict() == {
        ("DIA", "2024-02-14"): 30,
        ("IVV", "2024-06-10"): 503,
        ("IVV", "2024-12-06"): 503,
        ("SPY", "2024-05-10"): 503,
    }
    closes = pd.read_csv(SP500 / "holdings_2023-2025.csv.gz").rename(columns={"ticker": "security_id"})
    assert len(feed(tmp_path, "prices").merge(closes)) == 2 * 503
    assert "error" not in set(project.check()["severity"])


def test_yahoo_style_histories(tmp_path):
    project, originals = make_project(tmp_path, []), DOW / "original"
    project.import_files("yahoo", [file for file in originals.iterdir() if "DJI" not in file.name])
    project.import_files("yahoo", [originals / "yahoo_DJI.csv", *MARKETS.glob("sp500-t*/*-data.csv")], feed="levels")
    both = feed(tmp_path, "prices").merge(
        pd.read_csv(DOW / "prices.csv").rename(columns={"ticker": "security_id"}), on=["security_id", "date"]
    )
    assert set(both["security_id"]) == {"DD", "DOW", "TRV", "V"}
    assert ((both["price"] - both["close"]).abs() < 0.011).mean() > 0.999
    assert feed(tmp_path, "actions").to_numpy().tolist() == [["V", "2015-03-19", "split", 4]]
    levels = feed(tmp_path, "levels").set_index(["index_id", "date"])["level"]
    assert levels["DJI", "2015-03-19"] == approx(published(DOW / "djia_published.csv")["2015-03-19"], abs=0.005)
    assert levels["SPXTR", "2025-05-09"] == pd.read_csv(MARKETS / "sp500-total-return/SPXTR-data.csv")["Price"].iloc[-1]
