"""Every publisher's file loads, through examples/mappings or an importer. pandas reads each again for its totals."""

import datetime as dt
from functools import partial

import pandas as pd
import pyarrow as pa
import pytest

from indexloom.importers import import_files
from indexstore.errors import InputError
from indexstore.feeds.catalog import all_feeds
from indexstore.folder import Folder
from indexstore.reading.feed import read_feed
from indexstore.reading.inbox import scan_inbox
from indexstore.reading.mapping import FileMapping
from tests.importers import helpers
from tests.support import DATA, ROOT, needs_data

pytestmark = [needs_data, pytest.mark.slow]


def column(name, unless=None, **options):
    """The values under a heading (or headings), less the rows that a query picks."""

    def values(path):
        read = partial(pd.read_excel, engine="calamine") if ".xls" in path.suffix else pd.read_csv
        rows = read(path, keep_default_na=False, na_values=["", "--", "."], thousands=",", **options)
        rows = rows[~rows.eval(unless)] if unless else rows
        cells = rows.iloc[:, name] if isinstance(name, int | slice) else rows[name]
        return pd.Series(cells.to_numpy().ravel()).dropna()

    return values


def holdings(name):
    return column(name, "`Asset Class` != 'Fixed Income'", sheet_name="Holdings", header=7)


def lqd(name):
    return column(name, "`Asset Class` != 'Fixed Income' or ISIN == '-'")


def spdr_weights(path):
    return column("Weight", "Ticker == '-'", header=4)(path) / 100


def spdji_levels(path):
    """The cells beside each date."""
    rows = pd.read_excel(path, header=None, engine="calamine")
    dated = rows[[isinstance(cell, dt.datetime) for cell in rows[0]]]
    return pd.Series(dated.iloc[:, 1:].to_numpy().ravel()).dropna()


OTHERS = slice(1, None)
# For a pattern and a feed: our column, and the same values from pandas.
FILES = {
    ("*_spot.xlsx", "rates"): ("rate", column("Rate (%)")),
    ("sofr_averages.xlsx", "rates"): ("rate", column("30-Day Average SOFR")),
    ("sofr_averages.xlsx", "levels"): ("level", column("SOFR Index")),
    ("SOMA_*", "amounts"): ("amount", column(["Par Value", "Current Face Value"])),
    ("fund-holdings/*.xlsx", "levels"): ("level", column("NAV per Share", sheet_name="Historical")),
    ("fund-holdings/[BCHNT]*.xlsx", "amounts"): ("amount", holdings("Par Value")),
    ("fund-holdings/[BHT]*.xlsx", "prices"): ("price", holdings("Price")),
    ("LQD_*", "prices"): ("price", lqd("Price")),
    ("LQD_*", "amounts"): ("amount", lqd("Par Value")),
    ("*_summary.csv", "tranches"): ("original_amount", column(1, "Class in ['X-A', 'X-B', 'R']")),
    ("*-historical_nav.csv", "levels"): ("level", column("NAV")),
    ("etf-adjusted-close/*", "levels"): ("level", column("Close")),
    ("SPX-data.csv", "levels"): ("level", column("Close")),
    ("SPXTR-data.csv", "levels"): ("level", column("Price")),
    ("original/yahoo*", "prices"): ("price", column("Close")),
    ("original/[au]*", "prices"): ("price", column("close")),
    **dict.fromkeys(
        ((name, "levels") for name in ("SPXDIV*", "*_published.csv", "sp500-risk-*/*", "nifty-*/*", "index_level_*")),
        ("level", column(OTHERS)),
    ),
    ("stock_prices.csv", "prices"): ("price", column(OTHERS)),
    ("prices.csv*", "prices"): ("price", column("close")),
    ("*holdings*.csv.gz", "prices"): ("price", column("price", "ticker == '-'")),
    ("original_2024*", "prices"): ("price", column("price", "asset_class != 'Equity'")),
    ("constituents-financials_*", "prices"): ("price", column("Price")),
    ("IVV_holdings_*", "prices"): ("price", column("Price", "`Asset Class` != 'Equity'", skiprows=9)),
    ("holdings-daily-*", "stock_weights"): ("weight", spdr_weights),
    ("public_short_rates_*", "rates"): ("rate", column("rate_percent")),
    ("securities.csv", "stocks"): ("security_id", column("ticker", "ticker == '-'")),
    ("membership.csv", "members"): ("to_date", column("last_date")),
    ("holidays/*", "holidays"): ("date", column(0, header=None)),
}
# For a pattern and an importer: the feed, our column, and the same values from pandas.
IMPORTED = {
    ("fedinvest_201[01235].*", "fedinvest"): ("prices", "price", column("END OF DAY", "`END OF DAY` == 0")),
    ("sample_2015-*", "fedinvest"): ("prices", "price", column("END OF DAY", "`END OF DAY` == 0")),
    ("*rates/*.csv", "fred"): ("rates", "rate", column(1)),
    ("CPIAUCNS.csv", "fred"): ("cpi", "level", column(1)),
    ("TipsRef.csv", "tips-terms"): ("bonds", "base_cpi", column("baseCpi", "coupon == 'NaN'")),
    ("sp_us_treasury_*.csv", "spdji"): ("levels", "level", column(1)),
    ("sp_us_treasury_*.xls*", "spdji"): ("levels", "level", spdji_levels),
    ("spdji-exports/*", "spdji"): ("levels", "level", spdji_levels),
}
BY_A_TEST_BELOW = ("MSPD_*", "cgcmt_*_factors.csv")
IN_THE_IMPORTERS_TESTS = (  # tests/importers/test_real_files.py
    *("fedinvest_201[46].*", "ust-auctions/**/*", "RefCPI.csv", "uk-gilts-*/*", "eurofxref*", "boe_gbpusd_*"),
)
NOT_LOADED = {
    "SOURCES.md": "notes",
    "implied_divisors.csv": "worked out from the other files; a divisor is a result, not an input",
    "splits_inferred.csv": "worked out from the other files, and no publisher's",
}


def test_no_file_is_left_out():
    patterns = [*(pattern for pattern, _ in (*FILES, *IMPORTED)), *BY_A_TEST_BELOW, *IN_THE_IMPORTERS_TESTS]
    accounted = {path for pattern in (*patterns, *NOT_LOADED) for path in DATA.rglob(pattern)}
    assert {path for path in DATA.rglob("*") if path.is_file()} - accounted == set()


@pytest.mark.parametrize(("pattern", "source"), IMPORTED)
def test_every_value_is_imported(tmp_path, pattern, source):
    feed, name, independent = IMPORTED[pattern, source]
    paths = sorted(DATA.rglob(pattern))
    assert paths
    for number, path in enumerate(paths):
        project = tmp_path / str(number)
        (project / "indices").mkdir(parents=True)
        import_files(project, source, [path])
        ours, expected = helpers.feed(project, feed)[name].dropna(), independent(path)
        assert len(ours) == len(expected) > 0, path
        assert ours.sum() == pytest.approx(expected.astype(float).sum(), rel=1e-12), path


@pytest.fixture(scope="module")
def load():
    mappings = Folder(ROOT / "examples" / "mappings").settings.feeds

    def rows(path, feed):
        files = scan_inbox(DATA, all_feeds(), [mapping for mapping in mappings if mapping.feed == feed]).files
        chosen = [file for file in files if file.path == path and file.mapping]
        batches = [batch for file in chosen for batch in read_feed(path, file.feed, file.mapping, file.name)]
        return pa.concat_tables(batches).to_pandas(date_as_object=False)

    return rows


@pytest.mark.parametrize(("pattern", "feed"), FILES)
def test_every_value_arrives(load, pattern, feed):
    name, independent = FILES[pattern, feed]
    paths = sorted(DATA.rglob(pattern))
    assert paths
    for path in paths:
        rows, expected = load(path, feed), independent(path)
        key = [each for each in all_feeds()[feed].key if each in rows]
        assert rows[key].notna().all(axis=None), path
        assert not rows.duplicated(key).any(), path
        ours = rows[name].dropna()
        assert len(ours) == len(expected) > 0, path
        if ours.dtype == float:
            assert ours.sum() == pytest.approx(expected.astype(float).sum(), rel=1e-12), path
        else:
            assert list(ours) == list(pd.to_datetime(expected) if "date" in name else expected), path


def test_the_statement_of_the_public_debt_adds_up_to_its_own_total(load):
    rows = load(next(DATA.rglob("MSPD_*")), "amounts")
    statement = pd.read_excel(next(DATA.rglob("MSPD_*")), "Marketable", header=None, engine="calamine")
    labels = statement[0].fillna(statement[1]).fillna("").astype(str)
    unmatured = labels.str.match("Total (Unmatured|Treasury TIPS|Treasury Floating)")
    assert len(rows) == 430
    assert rows["amount"].sum() == pytest.approx(statement[15][unmatured].sum() * 1e6, rel=1e-12)


def test_a_trustees_factors_give_its_printed_balance(load):
    factors = load(next(DATA.rglob("cgcmt_*_factors.csv")), "remittances")
    both = factors.merge(load(next(DATA.rglob("cgcmt_*_summary.csv")), "tranches"), on="security_id")
    assert len(factors) == 16
    assert both["original_amount"].sum() == 755_710_044
    assert (both["factor"] * both["original_amount"]).sum() == pytest.approx(120_696_331.91, abs=0.01)


def test_cusips_that_a_spreadsheet_really_damaged_are_refused():
    mapping = FileMapping(feed="prices", columns={"security_id": "CUSIP"}, constants={"date": "2025-12-11"})
    with pytest.raises(InputError, match=r"'3\.45E\+71' is an identifier that a spreadsheet"):
        list(read_feed(next(DATA.rglob("LQD_*")), all_feeds()["prices"], mapping))
