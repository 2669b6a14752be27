import pandas as pd
import pytest

from tests.examples.readme import BONDS, compare, follow_readmes, fund
from tests.support import needs_data

pytestmark = [needs_data, pytest.mark.slow]

PRICES = BONDS / "ust-fedinvest-daily-2010-2016"
DOWNLOADS = {
    **{f"fedinvest/{year}.csv.gz": PRICES / f"fedinvest_{year}.csv.gz" for year in range(2013, 2017)},
    "auctions.csv": BONDS / "ust-auctions" / "auctions_1979-2025.csv",
    "tips.csv": BONDS / "tips-cpi" / "TipsRef.csv",
    "reference-cpi.csv": BONDS / "tips-cpi" / "RefCPI.csv",
}


@pytest.fixture(scope="module")
def treasuries(tmp_path_factory):
    return follow_readmes(["us-treasury", "us-tips"], tmp_path_factory.mktemp("us"), DOWNLOADS)["total_return"]


@pytest.fixture(scope="module")
def published():
    rows = pd.read_csv(BONDS / "sp-treasury-index-levels" / "sp_us_treasury_bond_index_2013-2023.csv").dropna()
    return pd.Series(rows.iloc[:, 1].to_numpy(), pd.to_datetime(rows.iloc[:, 0], format="%Y/%m/%d"))


def test_the_treasury_index_is_published_on_sps_days(treasuries, published):
    assert treasuries["UST"].index.tolist() == published["2013-04-30":"2016-01-29"].index.tolist()


def test_the_treasury_index_follows_sps(treasuries, published):
    correlation, gap = compare("UST", treasuries["UST"], published)
    assert correlation >= 0.995
    assert gap < 0.004


def test_seven_to_ten_years_follow_the_ief_fund(treasuries):
    correlation, gap = compare("UST/term=7-10", treasuries["UST/term=7-10"], fund("IEF"))
    assert correlation >= 0.997
    assert gap < 0.002


def test_a_child_equals_an_index_with_the_same_rules(treasuries):
    pd.testing.assert_series_equal(treasuries["UST/term=7-10"], treasuries["UST-7-10"], rtol=1e-12, atol=0)


def test_the_tips_index_follows_the_tip_fund(treasuries):
    levels = treasuries["TIPS"]
    correlation, gap = compare("TIPS", levels, fund("TIP"))
    assert levels.index[-1] == pd.Timestamp("2016-01-29")
    assert correlation >= 0.995
    assert gap < 0.002  # a fund bears fees, and an index none
