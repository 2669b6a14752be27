"""Vendors' layouts, mapped onto feeds, and the inbox."""

import datetime as dt

import pytest
from pydantic import ValidationError

from indexstore.errors import InputError
from indexstore.feeds.shared import FX, LEVELS, RATES, SHARED_FEEDS
from indexstore.reading.inbox import scan_inbox
from indexstore.reading.mapping import FileMapping
from tests.reading.files import JAN_2, zipped
from tests.reading.fuzz_targets import EVERY_KIND

FEEDS = {feed.name: feed for feed in SHARED_FEEDS}
VENDOR = "Holdings as of 02/01/2024\nCUSIP,Kind,Bid,Price\nA,Bond,99.5,1\nB,bond,0,2\nUSD,Cash,1,3\nC,Bond,n.q.,4\n"


def test_columns_filters_and_a_date_in_the_title(read):
    table = read(
        VENDOR,
        columns={"security_id": "cusip", "price": "Bid"},
        from_cell={"date": "A1"},
        constants={"source": "vendor"},
        include={"Kind": "Bond"},
        missing=["0", "n.q."],
        date_order="dmy",
    )
    assert table == {
        "security_id": ["A", "B", "C"],
        "date": [JAN_2] * 3,
        "price": [99.5, None, None],
        "source": ["vendor"] * 3,
        "_row": [3, 4, 6],
    }
    assert [note.cause for note in read.notes] == [
        "columns not used: 'Price', 'Kind'",
        "rows that the mapping leaves out: 1",
    ]


@pytest.mark.parametrize(
    ("rule", "kept"),
    [
        ({"exclude": {"Kind": ["cash"]}}, "ABC"),
        ({"matching": {"CUSIP": "[AC]"}}, "AC"),
        ({"header_row": 2, "first_row": 4, "last_row": 4}, "B"),
    ],
)
def test_choosing_rows(read, rule, kept):
    table = read(VENDOR, name="px_20240102.csv", columns={"security_id": 1}, from_name={"date": r"\d{8}"}, **rule)
    assert (table["security_id"], set(table["date"])) == (list(kept), {JAN_2})


def test_a_column_combined_from_several(read):
    text = "Title\nBase,Quote,Y,M,Mid\nEUR, usd,2024,1,1.1\n"
    table = read(text, FX, combine={"pair": "{Base}{Quote}", "date": "{Y}-{M}-02"}, columns={"spot": "Mid"})
    assert table == {"date": [JAN_2], "pair": ["EURUSD"], "spot": [1.1], "_row": [3]}


def test_units_are_exact_and_a_percent_sign_overrides_them(read):
    table = read("id,percent,number\nA,0.07,1.1\nB,7%,(2.3)\n", EVERY_KIND, scale={"percent": 100, "number": "1e6"})
    assert (table["percent"], table["number"]) == ([7, 7], [1_100_000, -2_300_000])


def test_values_are_translated_before_they_are_read(read):
    table = read(
        "id,flag,Kind\nA,Ja,x\nB,,y\n", EVERY_KIND, values={"flag": {"ja": True, "": False}, "kind": {"X": None}}
    )
    assert (table["flag"], table["kind"]) == ([True, False], [None, "y"])


def test_a_file_with_no_header_and_its_own_forms(read):
    mapping = {"header_row": 0, "delimiter": "~", "decimal": ",", "date_format": "%Y %b", "member": "r*.txt"}
    content = zipped({"rpi.txt": "2024 JAN~1,234\n", "other.csv": "?"})
    table = read(content, RATES, columns={"date": 1, "rate": 2}, constants={"rate_id": "007"}, **mapping)
    assert table == {"rate_id": ["007"], "date": [dt.date(2024, 1, 1)], "rate": [1.234], "_row": [1]}
    assert "holds 'rpi.txt', 'other.csv'; name one table with `member`" in read.refusal(content)


def test_a_wide_file_with_columns_renamed_and_ignored(read):
    mapping = {"columns": {"date": "Day"}, "ignore": "Volume", "values": {"index_id": {"close": "SPX"}}, "wide": True}
    table = read("Day,Close,Volume\n2024-01-02,4742.83,5\n", LEVELS, **mapping)
    assert table == {"index_id": ["SPX"], "date": [JAN_2], "level": [4742.83], "_row": [2]}


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        (
            {"columns": {"security_id": "CUSPI"}},
            "row 2: has no column 'CUSPI', which the mapping names under `columns`",
        ),
        ({"columns": {"prise": "Bid"}}, "the prices feed has no column 'prise'; did you mean 'price'?"),
        ({"scale": {"date": 2}}, "scale names 'date', which is not a number"),
        ({"columns": {"security_id": 1}, "constants": {"date": "soon"}}, "file.csv: date 'soon' is not a date"),
        ({"columns": {"security_id": 1}, "from_name": {"date": r"\d+"}}, "has nothing in its name that matches"),
        ({"columns": {"security_id": 1}, "from_cell": {"date": "C1"}}, "row 1: has nothing in cell C1"),
        ({"header_row": 40}, "row 40: has nothing in the row"),
    ],
)
def test_a_mapping_that_does_not_fit(read, mapping, message):
    assert message in read.refusal(VENDOR, **mapping)


@pytest.mark.parametrize(
    "mapping",
    [{"encoding": "klingon"}, {"encoding": "hex"}, {"delimiter": ";;"}, {"date_format": "%d"},
     {"from_cell": {"date": "1A"}}, {"matching": {"a": "("}},
     {"scale": {"price": 0}}, {"columns": {"date": "D"}, "constants": {"date": "x"}}, {"sheat": 1}],
)  # fmt: skip
def test_a_mapping_that_makes_no_sense(mapping):
    with pytest.raises(ValidationError):
        FileMapping(feed="prices", **mapping)


def scanned(tmp_path, names, *mappings):
    for name in names:
        (tmp_path / "inbox" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "inbox" / name).touch()
    return scan_inbox(tmp_path / "inbox", FEEDS, [FileMapping(**each) for each in mappings])


def test_files_find_their_feeds_in_any_case(tmp_path):
    ignored = [
        "~$Prices.xlsx",
        ".~lock.fx.csv#",
        ".DS_Store",
        "prices/a.csv.part",
        ".git/fx.csv",
        "README.md",
        "fx.csv~",
    ]
    inbox = scanned(tmp_path, ["prices/2024/b.csv.gz", "Prices.XLSX", "FX.zip", "Levels/a b.parquet", *ignored])
    assert [(file.name, file.feed.name) for file in inbox.files] == [
        ("inbox/FX.zip", "fx"),
        ("inbox/Levels/a b.parquet", "levels"),
        ("inbox/Prices.XLSX", "prices"),
        ("inbox/prices/2024/b.csv.gz", "prices"),
    ]
    assert not inbox.strays


def test_a_file_that_belongs_to_no_feed_is_reported(tmp_path):
    inbox = scanned(tmp_path, ["prcies.csv", "prices (2).csv", "prices/scan.pdf"])
    assert not inbox.files
    hints = {stray.file: stray.cause.split("; ")[1] for stray in inbox.strays}
    assert hints["inbox/prcies.csv"] == "did you mean 'prices'?"
    assert hints["inbox/prices (2).csv"].startswith("move it into the folder prices/")
    assert hints["inbox/prices/scan.pdf"].startswith("a feed is a CSV")


def test_mappings_claim_files(tmp_path):
    inbox = scanned(
        tmp_path,
        ["vendor/PX_1.dat", "vendor/old/px_0.dat", "prices/a.csv", "prices/b.csv"],
        {"feed": "prices", "sheet": "default"},
        {"feed": "prices", "files": ["vendor/px_*", "inbox/prices/b.csv"], "sheet": "named"},
        {"feed": "Ratings", "files": "**/px_?.dat", "sheet": "deep"},
    )
    assert [(file.name.removeprefix("inbox/"), file.mapping.sheet) for file in inbox.files] == [
        ("prices/a.csv", "default"),
        ("prices/b.csv", "named"),
        ("vendor/PX_1.dat", "named"),
        ("vendor/PX_1.dat", "deep"),
        ("vendor/old/px_0.dat", "deep"),
    ]
    with pytest.raises(InputError, match="entry 1: there is no feed 'price'; did you mean 'prices'"):
        scanned(tmp_path, [], {"feed": "price"})


def test_a_link_that_loops_is_followed_once(tmp_path):
    scanned(tmp_path, ["prices/a.csv"])
    (tmp_path / "inbox/prices/again").symlink_to(tmp_path / "inbox/prices")
    assert [file.name for file in scanned(tmp_path, []).files] == ["inbox/prices/a.csv"]
