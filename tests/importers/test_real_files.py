"""The publishers' files. Expected figures are read from them with pandas alone, or come from another publication."""

import pandas as pd
import pytest
import QuantLib as ql

from indexloom.importers import import_files
from tests.importers.helpers import feed
from tests.support import DATA, needs_data

pytestmark = [needs_data, pytest.mark.slow]

BONDS, FX = DATA / "bonds", DATA / "markets" / "fx"
AUCTIONS, IN_ISSUE = BONDS / "ust-auctions", BONDS / "uk-gilts-in-issue"
FEDINVEST = [BONDS / "ust-fedinvest-daily-2010-2016" / f"fedinvest_{year}.csv.gz" for year in (2014, 2016)]
DMO_PRICES = sorted((BONDS / "uk-gilts-dmo-daily-2009-2017").glob("*.csv.gz"))
TRADEWEB = sorted((BONDS / "uk-gilts-tradeweb").glob("*.csv"))


def raw(files):
    return pd.concat(map(pd.read_csv, files), ignore_index=True)


@pytest.fixture(scope="module")
def treasuries(new_project):
    project = new_project()
    import_files(project, "treasury-auctions", [AUCTIONS / "auctions_1979-2025.csv"])
    return project, import_files(project, "fedinvest", FEDINVEST).attrs["warnings"]


def test_every_fedinvest_price_arrives_but_those_of_three_days(treasuries):
    project, warnings = treasuries
    published, prices = raw(FEDINVEST), feed(project, "prices")
    assert len(prices) == (published["END OF DAY"] > 0).sum()
    assert prices["price"].sum() == pytest.approx(published["END OF DAY"].sum(), rel=1e-13)
    missing = set(published["DATE"]) - set(prices["date"])
    assert missing == {"2014-09-12", "2014-11-21", "2016-02-24"}
    assert all(day in " ".join(warnings) for day in missing)


def test_amounts_add_up_to_the_auctions(treasuries):
    sold = raw([AUCTIONS / "auctions_1979-2025.csv"]).groupby("cusip")["total_accepted"].sum()
    amounts = feed(treasuries[0], "amounts").groupby("security_id")["amount"].last()
    assert set(raw(FEDINVEST)["CUSIP"]) <= set(amounts.index)
    assert (amounts == sold[amounts.index]).all()


@pytest.mark.parametrize(
    ("file", "columns", "least"),
    [
        (AUCTIONS / "two_year_note_results_2010-2017.csv", ["CUSIP", "DatedDate", "InterestRate"], 45),
        (BONDS / "tips-cpi" / "TipsRef.csv", ["cusip", "datedDate", "coupon"], 40),
    ],
    ids=["two-year notes", "TIPS"],
)
def test_inferred_dated_dates_are_the_treasurys(treasuries, file, columns, least):
    published = pd.read_csv(file)
    if "ReOpeningIndicator" in published:
        published = published[published["ReOpeningIndicator"] == "N"]
    both = feed(treasuries[0], "bonds").merge(published, left_on="security_id", right_on=columns[0])
    assert len(both) >= least
    assert both["dated_date"].tolist() == both[columns[1]].tolist()


def test_every_auction_layout_agrees_with_the_others(project):
    import_files(project, "treasury-auctions", [AUCTIONS])  # two values for one auction would be an error
    bonds = feed(project, "bonds").set_index("security_id")
    assert bonds.loc["91282CDX6", ["coupon", "dated_date", "base_cpi"]].tolist() == [0.125, "2022-01-15", 277.20274]
    assert bonds.loc["91282CEL1", ["type", "spread", "dated_date"]].tolist() == ["floating", -0.075, "2022-04-30"]
    assert bonds.loc["912828T75", ["type", "spread", "frequency"]].tolist() == ["floating", 0.17, 4]


def test_cpi_recovered_from_reference_cpi_is_the_published_cpi_but_for_revised_months(project):
    import_files(project, "reference-cpi", [BONDS / "tips-cpi" / "RefCPI.csv"])
    both = feed(project, "cpi").merge(raw([BONDS / "tips-cpi" / "CPIAUCNS.csv"]), left_on="date", right_on="DATE")
    assert len(both) == 317
    assert set(both.loc[both["level"] != both["CPIAUCNS"], "date"].str[:4]) == {"2000", "2016"}


@pytest.fixture(scope="module")
def gilts(new_project):
    """The terms come from prices alone, so that the DMO's lists can check them."""
    project = new_project()
    import_files(project, "dmo-prices", DMO_PRICES)
    return project, raw(DMO_PRICES)


def test_every_dmo_price_arrives(gilts):
    project, published = gilts
    prices = feed(project, "prices")
    assert (len(prices), len(feed(project, "bonds"))) == (499_634, 573)
    assert prices["price"].sum() == pytest.approx(published["Clean Price"].sum(), rel=1e-13)


def test_dated_dates_from_accrued_interest_are_the_dmos_first_issue_dates(gilts):
    both = feed(gilts[0], "bonds").merge(
        raw([IN_ISSUE / "dmo_issued.csv"]), left_on="security_id", right_on="ISIN_CODE"
    )
    new = both[both["FIRST_ISSUE_DATE"] >= "2009-03-11"]
    assert len(new) == 47
    assert new["dated_date"].tolist() == new["FIRST_ISSUE_DATE"].tolist()


def quantlib_accrued(gilt, days):
    """At T+1, from the imported terms."""
    day, london = ql.DateParser.parseISO, ql.UnitedKingdom()
    schedule = ql.Schedule(
        *(day(gilt.dated_date), day(gilt.maturity_date), ql.Period(12 // gilt.frequency, ql.Months), ql.NullCalendar()),
        *(ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Forward, False, day(gilt.first_coupon_date)),
    )
    count, ex = ql.ActualActual(ql.ActualActual.ISMA), ql.Period(int(gilt.ex_dividend_days), ql.Days)
    terms = {"paymentConvention": ql.Unadjusted, "exCouponPeriod": ex, "exCouponCalendar": london}
    bond = ql.FixedRateBond(0, 100, schedule, [gilt.coupon / 100], count, **terms)
    return [bond.accruedAmount(max(london.advance(day(each), 1, ql.Days), schedule[0])) for each in days]


def test_the_imported_terms_give_the_dmos_accrued_interest(gilts):
    project, published = gilts
    # The DMO shows no accrued once a gilt is ex its last dividend. GB00B57WFT75 is an unmarked when-issued line.
    last_weeks = pd.to_datetime(published["Redemption Date"]) - pd.Timedelta(days=21)
    by_isin = published[pd.to_datetime(published["Close of Business Date"]) < last_weeks].groupby("ISIN Code")
    fixed = feed(project, "bonds").query(
        "security_type in ('conventional', 'undated') and security_id != 'GB00B57WFT75'"
    )
    errors = []
    for gilt in fixed.itertuples():
        quotes = by_isin.get_group(gilt.security_id).set_index(["Gilt Name", "Close of Business Date"])
        errors.append(quotes["Accrued Interest"] - quantlib_accrued(gilt, quotes.index.get_level_values(1)))
    wrong = pd.concat(errors).abs() > 1e-6
    assert len(wrong) > 97_000
    # On these two days the DMO repeats this gilt's accrued of the day before.
    assert wrong.index[wrong].tolist() == [("8% Treasury Stock 2009", day) for day in ("2009-08-21", "2009-08-28")]


def test_built_in_base_rpis_give_the_dmos_accrued_interest(gilts):
    """Accrued is a share of the next coupon, which is 1.25 x the RPI of eight months before it / base, rounded down."""
    project, published = gilts
    rpi = pd.read_csv(IN_ISSUE / "rpi-series-20231115.csv", index_col=0).iloc[:, 0]
    old = feed(project, "bonds").dropna(subset="base_cpi")
    assert len(old) == 5
    for gilt in old.itertuples():
        grid = pd.DatetimeIndex([pd.Timestamp(gilt.maturity_date) - pd.DateOffset(months=6 * n) for n in range(30)])
        settled = pd.Timestamp("2009-03-12")
        last, following = grid[grid <= settled].max(), grid[grid > settled].min()
        level = float(rpi[f"{following - pd.DateOffset(months=8):%Y %b}".upper()])
        coupon = 1.25 * level / gilt.base_cpi * 10**gilt.coupon_decimals // 1 / 10**gilt.coupon_decimals
        quote = published[published["ISIN Code"] == gilt.security_id].iloc[0]
        assert quote["Accrued Interest"] == pytest.approx(coupon * ((settled - last) / (following - last)), abs=1e-6)


def test_the_dmos_workbook_holds_the_same_prices_as_its_csv(project):
    import_files(
        project, "dmo-prices", [DMO_PRICES[-1], DMO_PRICES[-1].with_name("dmo_gilt_price_jan2017_jul2017.xlsx")]
    )
    assert len(feed(project, "prices")) == 31_109


def test_gilt_amounts_from_each_layout(project):
    reports = ["dmo-D1A-20231201.xml", "20240102_Gilts_in_Issue.xls", "dmo_gilts_consolidated.csv.gz", "dmo_issued.csv"]
    import_files(project, "dmo-gilts-in-issue", [IN_ISSUE / name for name in reports])
    amounts = feed(project, "amounts")
    assert len(amounts) == 95 + 96 + 26_801
    daily = raw([IN_ISSUE / reports[2]])["amount_in_issue_mn"].sum()
    assert amounts.query("date > '2025'")["amount"].sum() == pytest.approx(daily * 1e6, rel=1e-12)
    import_files(project, "dmo-issuance", [IN_ISSUE / "Gilt_Issuance_History_2022-10-12.csv"])
    linker = feed(project, "amounts").query("security_id == 'GB0031790826'").set_index("date")["amount"]
    assert linker["2002-07-11"] == 950e6
    assert linker["2012-11-22"] == linker["2023-12-01"] == 9_083_989_000  # the history's last total is the report's


def test_tradewebs_files_in_both_date_orders(project):
    import_files(project, "tradeweb", TRADEWEB)
    prices, published = feed(project, "prices"), raw(TRADEWEB).drop_duplicates(["ISIN", "Close of Business Date"])
    british = published[published["ISIN"].str.startswith("GB")]
    assert (len(prices), prices["price"].sum()) == (len(british), pytest.approx(british["Clean Price"].sum()))
    assert set(prices.query("date > '2025'")["date"]) == {"2025-08-20", "2025-08-21"}
    first = feed(project, "bonds").set_index("security_id").loc["GB00BPSNB460", ["dated_date", "first_coupon_date"]]
    assert first.tolist() == ["2024-01-11", "2024-09-07"]


def test_exchange_rates(project):
    import_files(project, "ecb", [FX / "eurofxref-hist.zip", FX / "eurofxref.csv"])
    import_files(project, "boe", [FX / "boe_gbpusd_spot_forward_2009_2024.csv"])
    fx, euro = feed(project, "fx"), raw([FX / "eurofxref-hist.zip"]).drop(columns="Date")
    sterling = fx.query("pair == 'GBPUSD'")
    assert (len(sterling), sterling["forward"].count()) == (4_041, 3_157)
    assert len(fx) - len(sterling) == euro.count().sum()
    assert fx.query("pair == 'EURJPY'")["spot"].sum() == pytest.approx(euro["JPY"].sum(), rel=1e-13)


def test_fred_and_the_ons(project):
    import_files(project, "fred", sorted((BONDS / "rates").glob("*.csv")))
    import_files(project, "ons-rpi", [IN_ISSUE / "rpi-series-20231115.csv"])
    counts = feed(project, "rates")["rate_id"].value_counts().to_dict()
    assert counts == {"DFF": 25_577, "DTB3": 18_349 - 773, "SOFR": 2_173 - 94}
    assert feed(project, "cpi").iloc[[0, -1], 1:].to_numpy().tolist() == [["1987-01-01", 100], ["2023-10-01", 377.8]]
