"""Publishers' files that have no importer load through examples/mappings. pandas reads each again for its totals."""

import pandas as pd
import pyarrow as pa
import pytest

from indexstore.errors import InputError
from indexstore.families import all_feeds
from indexstore.folder import Folder
from indexstore.reading.feed import read_feed
from indexstore.reading.inbox import scan_inbox
from indexstore.reading.mapping import FileMapping
from tests.support import DATA, ROOT, needs_data

pytestmark = [needs_data, pytest.mark.slow]


def column(name, unless=None, **options):
    """The values under a heading (or headings), less the rows that a query picks."""

    def values(path):
        read = pd.read_excel if ".xls" in path.suffix else pd.read_csv
        rows = read(path, keep_default_na=False, na_values=["", "--"], thousands=",", **options)
        rows = rows[~rows.eval(unless)] if unless else rows
        cells = rows.iloc[:, name] if isinstance(name, int | slice) else rows[name]
        return pd.Series(cells.to_numpy().ravel()).dropna()

    return values


def holdings(name):
    return column(name, "`Asset Class` != 'Fixed Income'", sheet_name="Holdings", header=7)


def lqd(name):
    return column(name, "`Asset Class` != 'Fixed Income' or ISIN == '-'")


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
    ("public_short_rates_*", "rates"): ("rate", column("rate_percent")),
    ("securities.csv", "stocks"): ("security_id", column("ticker", "ticker == '-'")),
    ("membership.csv", "members"): ("to_date", column("last_date")),
    ("holidays/*", "holidays"): ("date", column(0, header=None)),
}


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
    statement = pd.read_excel(next(DATA.rglob("MSPD_*")), "Marketable", header=None)
    labels = statement[0].fillna(statement[1]).fillna("").astype(str)
    without_cusips = statement[15][labels.str.match("Total Matured|Federal Financing Bank")].sum()
    (total,) = statement[15][labels.str.match("Total Marketable")]
    assert len(rows) == 430
    assert rows["amount"].sum() == pytest.approx((total - without_cusips) * 1e6, rel=1e-12)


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
