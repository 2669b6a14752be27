"""The examples against the levels that S&P and NSE published. docs/derived.md quotes these figures."""

import runpy
import shutil

import pandas as pd
import pytest

from indexloom import Project
from tests.support import DATA, ROOT, needs_data

pytestmark = [needs_data, pytest.mark.slow]
MARKETS = DATA / "markets"


def example(name, tmp_path_factory):
    return shutil.copytree(ROOT / "examples" / name, tmp_path_factory.mktemp("example") / name)


def column(path, name):
    return pd.read_csv(path, parse_dates=["date"], index_col="date")[name]


def ours(project, index_id):
    return project.levels(index_id).set_index("date")["level"]


@pytest.fixture(scope="module")
def sp500(tmp_path_factory):
    folder = example("sp500-overlays", tmp_path_factory)
    project, exports = Project(folder), MARKETS / "spdji-exports"
    project.import_files("spdji", [exports / "sp500_2015-2025.xls"], id="SPX")
    project.import_files("spdji", [exports / "sp500_eur_2014-2024.xls"], id="OFFICIAL-EUR")
    project.import_files("fred", [MARKETS / "usd-rates" / name for name in ("SOFR.csv", "USD3MTD156N.csv")])
    project.import_files("ecb", [MARKETS / "fx" / "eurofxref-hist.zip"], currencies="USD")
    after_the_export = column(MARKETS / "sp500-risk-control" / "spx.csv", "spx")["2025-05-17":]
    after_the_export.rename("SPX").to_csv(folder / "inbox" / "levels" / "later.csv")
    project.run()
    return project, folder


@pytest.mark.parametrize(
    ("index_id", "file", "days", "points"),
    [("SPX-RC10", "spxav10p_2024-2025.csv", 439, 0.01), ("SPX-RC10-2018", "spxav10p_2018-2020.csv", 467, 0.16)],
)
def test_sp500_risk_control(sp500, index_id, file, days, points):
    official = column(MARKETS / "sp500-risk-control" / file, "spxav10p")
    gaps = (ours(sp500[0], index_id).reindex(official.index) - official).abs()
    print(index_id, gaps.max())
    assert gaps.count() == days
    assert gaps.max() < points


def test_sp500_in_euros(sp500):
    project, folder = sp500
    rows = pd.read_csv(folder / "inbox" / "levels" / "spdji.csv", parse_dates=["date"], index_col="date")
    ratio = (ours(project, "SPX-EUR") / rows["level"][rows["index_id"] == "OFFICIAL-EUR"]).dropna()
    gaps = (ratio / ratio.median() - 1).abs() * 1e4
    print("SPX-EUR", len(gaps), gaps.median(), gaps.max())
    assert len(gaps) > 100
    assert gaps.median() < 20  # the ECB fixes hours before the close; a wrong rate would be out by percents


def test_nifty_leveraged_and_inverse(tmp_path_factory):
    folder, closes = example("nifty-leveraged", tmp_path_factory), MARKETS / "nifty-leveraged-inverse" / "levels.csv"
    runpy.run_path(folder / "prepare.py")["prepare"](closes, folder / "inbox")
    project = Project(folder)
    project.run()
    for index_id, name, points in (("NIFTY-2X", "pr_2x_leverage", 1.09), ("NIFTY-INVERSE", "pr_1x_inverse", 0.056)):
        gaps = (ours(project, index_id) - column(closes, name)).abs()
        print(index_id, gaps.max())
        assert gaps.count() == 90
        assert gaps.max() < points
