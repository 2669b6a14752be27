"""Whole text and Parquet files: encodings, delimiters, headers, footers, conventions and messages."""

import datetime as dt
import gzip
import io
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from indexstore.errors import InputError
from indexstore.families.bond.instrument_feeds import BONDS
from indexstore.feeds.shared import FX, LEVELS, PRICES, RATINGS
from indexstore.reading import body, encoding
from indexstore.reading.feed import read_feed
from tests.reading.files import JAN_2, JAN_31, zipped
from tests.reading.fuzz_targets import EVERY_KIND

HEADER = "security_id,date,price\n"
CLEAN = HEADER + "007,2024-01-02,99.5\nNA,2024-01-31,1234.25\n"
EXPECTED = {"security_id": ["007", "NA"], "date": [JAN_2, JAN_31], "price": [99.5, 1234.25]}

SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "DOS end of file": CLEAN + "\x1a",
    "pipes": CLEAN.replace(",", "|"),
    "Excel's hint": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip from a Mac": zipped({"x/Prices.csv": CLEAN, "__MACOSX/x/._Prices.csv": "?", "README.txt": "?", "a.pdf": "?"}),
    "continental": "Security ID;DATE;Price\n007;02.01.2024;99,5\nNA;31.01.2024;1.234,25\n",
    "American": 'SecurityId, Date, Price ($)\n"007", 1/2/2024, 99-16\nNA, 1/31/2024, "$1,234.25"\n',
    "row numbers and a last comma": ",security_id,date,price,\n0,007,20240102,99.5,\n1,NA,45322,1234.25,\n",
    "units": CLEAN.replace(HEADER, HEADER + ",yyyy-mm-dd,(per 100)\n"),
    "a dash for no unit": CLEAN.replace(HEADER, HEADER + ",,-\n"),
    "joined files": CLEAN.replace("NA,", "\ufeff" + HEADER + "NA,"),
    "total": CLEAN + "Total,,1333.75\n",
    "prose with commas": CLEAN + "Source: Vendor, Inc., 2024, all rights reserved\n",
    "label and value": CLEAN + "Generated,2024-02-01\n",
    "disclaimer": CLEAN + '\nDisclaimer\n"Past returns,\nwe regret, are past"\n,,\nEND\n',
    "closing line": CLEAN + "End of report\n",
    "code fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("form", SAME)
def test_an_ordinary_file_reads_as_the_clean_one(read, form):
    table = read(SAME[form])
    del table["_row"]
    assert table == EXPECTED


def test_rows_are_numbered_as_an_editor_shows_them(read):
    text = (
        'Prices\n\nsecurity_id,date,price,pricing_details\nA,2024-01-02,1,"two\nlines"\n\n ,,\nB,2024-01-02,2\nTotal,,3'
    )
    table = read(text)
    assert (table["_row"], table["pricing_details"]) == ([4, 8], ["two\nlines", None])
    assert list(map(str, read.notes)) == ["inbox/file.csv, row 9: this row is taken for a footer"]


REFUSED = {
    "": "inbox/file.csv: is empty",
    "<!DOCTYPE html><html>Sign in</html>": "is a web page",
    "%PDF-1.7": "is a PDF",
    CLEAN + "B,2024-01-31,abc\n": "row 4: price 'abc' is not a number",
    CLEAN + "\nB,2024-02-31,?\n": "row 5: date '2024-02-31' is not a date",
    CLEAN + "B,2024-01-31,#REF!\n": "row 4: price '#REF!' is a spreadsheet's error",
    CLEAN + "B,2024-01-31,1,234.5\n": "row 4: the row that starts 'B,2024-01-31,1' has more cells than the 3",
    "security_id,date,price,\nB,2024-01-31,99,5\n": "row 2: the row that starts 'B,2024-01-31,99,5' has more cells",
    CLEAN + "B,2024-01-": "row 4: the row that starts 'B,2024-01-' has too few cells",
    CLEAN + "B0": "row 4: the row that starts 'B0' has too few cells",
    CLEAN + '"B,2024-01-31,1\nC,2024-01-31,2\n': "row 4: has a quote that never closes",
    CLEAN + '"B,2024-01-31,1\n"C,2024-01-31,2\n': "row 4: has a stray quote",
    CLEAN.replace("NA,", "Corporate bonds,,\nNA,") + "B,x,1\n": "row 5: date 'x' is not a date",
    CLEAN.replace("NA", "1.23457E+83"): "row 3: security_id '1.23457E+83' is an identifier that a spreadsheet",
    HEADER
    + "912828JA9,2024-01-02,1\n37833100,2024-01-02,1\n": "row 3: security_id '37833100' looks like the CUSIP 0378",
    HEADER + "B0YBKJ7,2024-01-02,1\n263494,2024-01-02,1\n": "looks like the SEDOL 0263494",
    CLEAN.replace("price", "prcie"): "row 1: has no column 'price' (is it 'prcie'?)",
    CLEAN.replace("security_id", "CUSIP"): "has no column 'security_id' (is it 'CUSIP'?)",
    "Date,Close\n2024-01-02,1\n": "has no column 'security_id' or 'price' (is it 'Close'?)",
    "security_id,date,price,Price\nA,2024-01-02,1,2\n": "has price in columns 3 and 4",
    "security_id,date,price,acrued\nA,2024-01-02,1,2\n": "has a column 'acrued'; did you mean 'accrued'?",
    HEADER + "A,01/01/2024,1\nA,01/02/2024,1\n": "row 3: date '01/02/2024' may have the day or the month first",
    HEADER + "A,13/01/2024,1\nA,01/14/2024,1\n": "row 3: date '01/14/2024' has the month first, but '13/01/2024'",
    HEADER + 'A,2024-01-02,"1,234"\n': "row 2: price '1,234' may have a decimal mark or a thousands separator",
    CLEAN + 'B,2024-01-31,"99,125"\n': "row 4: price '99,125' may have a decimal mark or a thousands separator",
    CLEAN + 'B,2024-01-31,"99,5"\n': "row 4: price '99,5' has a decimal comma, but '99.5' has a decimal point",
    HEADER + 'A,2024-01-02,99.125\nB,2024-01-02,"99,5"\n': "row 2: price '99.125' may have a decimal mark",
}


@pytest.mark.parametrize("content", REFUSED, ids=list(REFUSED.values()))
def test_a_bad_file_is_refused_with_its_row_and_cause(read, content):
    message = read.refusal(content)
    assert message.startswith("inbox/file.csv")
    assert REFUSED[content] in message


def test_bad_cells_are_reported_together_and_each_value_once(read):
    assert read.refusal(HEADER + "A,x,1\nB,2024-01-02,y\nC,x,1\n").splitlines() == [
        "inbox/file.csv, row 2: date 'x' is not a date (1 more in this column cannot be read)",
        "inbox/file.csv, row 3: price 'y' is not a number",
    ]


def test_the_sound_rows_of_a_bad_file_can_be_had_before_its_error(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text(HEADER + "A,x,1\nB,2024-01-02,-1\nC,2024-01-02,1,5\nD,2024-01-02,2\n")
    with pytest.raises(InputError):
        next(read_feed(path, PRICES))
    batches = read_feed(path, PRICES, partial=True)
    assert next(batches)["_row"].to_pylist() == [3, 5]
    with pytest.raises(InputError) as caught:
        next(batches)
    assert [problem.row for problem in caught.value.problems] == [2, 4]


def test_a_security_named_total_is_no_footer(read):
    assert read(CLEAN + "TOTAL,2024-01-31,5\n")["security_id"] == ["007", "NA", "TOTAL"]


def test_numeric_tickers_are_not_taken_for_damaged_cusips(read):
    assert read(HEADER + "7203,2024-01-02,1\n600519,2024-01-02,1\n")["security_id"] == ["7203", "600519"]


def test_other_columns_settle_one_that_cannot_tell(read):
    table = read("id;date;time;number;percent\nA;02/01/2024;31/01/2024 16:00;250.000;4,5\n", EVERY_KIND)
    assert (table["date"], table["number"]) == ([JAN_2], [250000])
    assert "set `decimal`" in read.refusal("id;number\nA;250.000\n", EVERY_KIND)


def test_a_large_file_is_settled_by_its_last_row_and_keeps_its_row_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(body, "BATCH_ROWS", 300)
    monkeypatch.setattr(encoding, "CHUNK_BYTES", 997)
    notes = {number: '"é\r\nb"' if number % 400 == 0 else "é" for number in range(2000)}
    lines = [f"S{number};02/01/2024;99,125;{note}\r\n" for number, note in notes.items()]
    path = tmp_path / "prices.csv"
    path.write_bytes(
        "".join(["security_id;date;price;source\r\n", *lines, "Z;31/01/2024;1,5;\r\nEnd of file"]).encode()
    )
    batches = list(read_feed(path, PRICES))
    table = pa.concat_tables(batches).to_pydict()
    assert len(batches) > 5
    assert (table["date"], table["price"]) == ([JAN_2] * 2000 + [JAN_31], [99.125] * 2000 + [1.5])
    assert table["_row"] == [2 + number + (number + 399) // 400 for number in range(2001)]


@pytest.mark.parametrize("name", ["Société Générale", "Münchener Rück", "São João", "4¼% £ \u2013 Moody\u2019s"])
def test_western_text_needs_no_setting(read, name):
    assert read(f"id,text\nA,{name}\n".encode("cp1252"), EVERY_KIND)["text"] == [name]


@pytest.mark.parametrize(
    ("name", "page"), [("Газпром", "cp1251"), ("Spółka", "cp1250"), ("中国银行", "gbk"), ("トヨタ", "cp932")]
)
def test_other_code_pages_are_never_guessed(read, name, page):
    content = f"id,text\nA,a\nB,{name}\n".encode(page)
    message = read.refusal(content, EVERY_KIND)
    assert "row 3" in message
    assert "set `encoding`" in message
    assert f"{name!r} in {page}" in message
    assert read(content, EVERY_KIND, encoding=page)["text"] == ["a", name]


def test_codes_in_any_case_and_spacing(read):
    text = "Security ID,Currency,Type,Frequency,Day Count,Issue Date,Industry Group\n"
    table = read(
        text + "A,usd,Fixed,Semi-Annual,Act/Act,2024-01-02,NA\nB,EUR,ZERO,1.0,30e / 360,2024-01-02,N/A\n", BONDS
    )
    assert (table["currency"], table["type"], table["frequency"]) == (["USD", "EUR"], ["fixed", "zero"], [2, 1])
    assert (table["day_count"], table["industry_group"]) == (["ACT/ACT", "30E/360"], ["NA", None])
    assert "row 2: type 'fixd' is not one of" in (message := read.refusal(text + "A,USD,fixd,2.5,,2024-01-02,", BONDS))
    assert "did you mean 'fixed'?" in message
    assert "frequency '2.5' is not a whole number" in message
    assert read("date,pair,spot\n2024-01-02,eur/usd,1.1\n", FX)["pair"] == ["EURUSD"]


def test_ratings_take_their_agencys_case(read):
    cells = ["Moody's,AAA (sf)", "S&P,aaa", "FITCH,bbb- *-", "Local,brAA+"]
    table = read("security_id,date,agency,rating\n" + "".join(f"A,2024-01-02,{each}\n" for each in cells), RATINGS)
    assert table["agency"] == ["moodys", "sp", "fitch", "local"]
    assert table["rating"] == ["Aaa", "AAA", "BBB-", "brAA+"]


def test_a_heading_in_percent_makes_a_fraction_one(read):
    assert read("id,Fraction (%)\nA,58.3\nB,7%\n", EVERY_KIND)["fraction"] == [0.583, 0.07]


def test_times_with_an_offset_move_to_the_projects_zone(tmp_path):
    path = tmp_path / "times.csv"
    path.write_text("id,time\nA,2024-07-01T14:00:00Z\nB,2024-07-01 10:00\nC,2024-07-01T16:00+02:00\n")
    (table,) = read_feed(path, EVERY_KIND, time_zone="America/New_York")
    assert table["time"].to_pylist() == [dt.datetime(2024, 7, 1, 10)] * 3


def test_a_wide_file_has_a_row_for_each_value(read):
    assert read("Date:,2024-02-01\n\nDate,007,WAL\n2024-01-02,1,N/A\n2024-01-31,2,3\n") == {
        "security_id": ["007", "007", "WAL"],
        "date": [JAN_2, JAN_31, JAN_31],
        "price": [1, 2, 3],
        "_row": [4, 5, 5],
    }
    assert "row 2: level (SPX) 'x' is not a number" in read.refusal("date,SPX\n2024-01-02,x\n", LEVELS)


def test_a_header_alone_gives_an_empty_batch(read):
    assert read(HEADER) == {"security_id": [], "date": [], "price": [], "_row": []}


def parquet(**columns):
    pq.write_table(pa.table(columns), saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    "dates",
    [
        pa.array([JAN_2, JAN_31]),
        pa.array([20240102, 20240131]),
        pa.array(["02/01/2024", "31/01/2024"]).dictionary_encode(),
        pa.array([dt.datetime(2024, 1, 1, 15), dt.datetime(2024, 1, 30, 15)], pa.timestamp("ns", "Asia/Tokyo")),
    ],
    ids=lambda dates: str(dates.type),
)
def test_parquet_dates_of_any_type(read, dates):
    assert read(parquet(Security_ID=["007", "NA"], date=dates, price=[99.5, 1234.25])) == EXPECTED | {"_row": [1, 2]}


def test_parquet_numbers_keep_their_digits(read):
    content = parquet(
        id=[7, 8],
        number=pa.array([99.1, float("nan")], pa.float32()),
        percent=[Decimal("4.70"), None],
        integer=[2.0, float("nan")],
        flag=[True, None],
        __index_level_0__=[0, 1],
    )
    assert read(content, EVERY_KIND) == {
        "id": ["7", "8"],
        "number": [99.1, None],
        "percent": [4.7, None],
        "integer": [2, None],
        "flag": [True, None],
        "_row": [1, 2],
    }
    assert "row 2: number 'inf' is not a number" in read.refusal(parquet(id=[1, 2], number=[1, 1e999]), EVERY_KIND)
    assert "has the type list" in read.refusal(parquet(id=[[1]]), EVERY_KIND)


@pytest.mark.parametrize(
    "content",
    [parquet(id=["a"] * 50), gzip.compress(CLEAN.encode()), zipped({"a.csv": CLEAN})],
    ids=["pq", "gz", "zip"],
)
def test_a_download_that_was_cut_short(read, content):
    assert "damaged or incomplete" in read.refusal(content[:-12])
