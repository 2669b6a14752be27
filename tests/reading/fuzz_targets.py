"""What `benchmarks/fuzz.py` feeds with bytes. A target raises only if a parser is wrong; InputError is an answer."""

import contextlib
import datetime as dt
import gzip
import io
import math
import re
import tempfile
import zipfile
from pathlib import Path

import openpyxl
import pyarrow as pa
import yaml

from indexstore.errors import InputError
from indexstore.feeds.shared import PRICES, RATINGS
from indexstore.feeds.spec import Column, Feed
from indexstore.reading.cells import BadCells, BadValue, Unreadable
from indexstore.reading.codes import parse_flag, parse_rating
from indexstore.reading.dates import DateStyle, parse_time
from indexstore.reading.delimited import TextSheet
from indexstore.reading.feed import read_feed
from indexstore.reading.identifiers import parse_identifier
from indexstore.reading.numbers import parse_number, parse_numbers
from indexstore.reading.sheet import Sheet
from indexstore.reading.yaml_file import read_yaml

KINDS = ("text", "code", "number", "percent", "fraction", "integer", "date", "time", "flag")
EVERY_KIND = Feed(
    "every_kind",
    "",
    (Column("id", "id", ""), *(Column(kind, kind, "", required=False) for kind in KINDS)),
    key=("id",),
    extra=True,
)


@contextlib.contextmanager
def _saved(data):
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(InputError):
        path = Path(folder) / "input"
        path.write_bytes(data)
        yield path


def _or_refused(parse, *arguments):
    try:
        return parse(*arguments)
    except (BadValue, BadCells, Unreadable):
        return "refused"


def values(data):
    """Numbers, dates, identifiers, ratings and flags. Arrow's path must agree with ours, and both with Python."""
    cell = data.decode(errors="ignore")
    for mark in ".,":
        for kind in ("price", "fraction", "number"):
            number = _or_refused(parse_number, cell, mark, kind)
            assert number in (None, "refused") or math.isfinite(number)
        whole = _or_refused(lambda mark: parse_numbers(pa.array([cell]), mark)[0].as_py(), mark)
        assert number in (whole, "refused")
    if re.fullmatch(r"-?[0-9]{1,30}(\.[0-9]{1,30})?", cell):
        assert parse_number(cell) == float(cell)
    for order in (None, "dmy", "mdy", "ymd"):
        moment = _or_refused(parse_time, cell, DateStyle(order))
        if isinstance(moment, dt.datetime):
            assert parse_time(moment.isoformat(), DateStyle()) == moment
    if (rating := _or_refused(parse_rating, cell)) not in (None, "refused"):
        assert parse_rating(rating) == rating
    _or_refused(parse_identifier, cell)
    _or_refused(parse_flag, cell)


def _read(path, feed):
    for table in read_feed(path, feed):
        table.validate(full=True)
        assert all(
            table[name].type == feed.schema.field(name).type for name in {*feed.schema.names} & {*table.column_names}
        )
        assert table["_row"].to_pylist() == sorted(table["_row"].to_pylist())


def text(data):
    """Archives, encodings, delimited text, headers and footers. Arrow must split lines as the csv module does."""
    with _saved(data) as path:
        _read(path, (PRICES, RATINGS, EVERY_KIND)[(b"gency" in data) + 2 * (b"flag" in data and b"gency" not in data)])
    sheet = TextSheet(io.BytesIO(b"a,b,c\n" + data), "latin-1", ",")
    lines = data.decode("latin-1").replace("\r", "\n").encode() + b"\n"
    if (fast := sheet._regular(lines, 1, 3)) is not None:
        sheet = TextSheet(io.BytesIO(lines), "utf-8", ",")
        slow = [row for block in Sheet.blocks(sheet, 0, 3, ()) for row in block.to_pylist()]
        assert _trimmed(fast.to_pylist()) == _trimmed(slow)


def _trimmed(rows):
    return [{name: str(cell).strip(" ") for name, cell in row.items()} for row in rows]


def settings(data):
    """YAML. Without merges, the shape must be the one that PyYAML builds."""

    def shape(value):
        if isinstance(value, dict):
            return {key: shape(each) for key, each in value.items()}
        return [shape(each) for each in value] if isinstance(value, list) else None

    with _saved(data) as path:
        file = read_yaml(path)
        file.line(["a", 0, "b"])
        if not re.search("<<|`|\xa0|---|\\.\\.\\.", file.text):
            with contextlib.suppress(yaml.YAMLError):
                assert shape(file.data) == shape(yaml.load(file.text, yaml.CBaseLoader))


def _workbook_parts():
    book = openpyxl.Workbook()
    book.active.append(["id", *KINDS])
    book.active.append([123, "x", "usd", 1.5, 0.045, "#N/A", 2, dt.date(2024, 1, 2), dt.datetime(2024, 1, 2, 3), True])
    book.active["A2"].number_format, book.active["E2"].number_format = "00000", "0.0%"
    book.active["L3"] = "=A1"
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as archive:
        return {
            name: archive.read(name)
            for name in archive.namelist()
            if name.startswith(("xl/", "_", "[")) and "theme" not in name
        }


PARTS = _workbook_parts()
_EDITED = ["xl/worksheets/sheet1.xml"] * 5 + ["xl/styles.xml", *PARTS]  # mostly those that we read ourselves


def packed_workbook(changed):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for name, content in (PARTS | changed).items():
            archive.writestr(name, content)
    return saved.getvalue()


def workbook(data):
    """An .xlsx file with edits, since whole parts at random are never XML.

    Each line is one edit: a byte for the part, two for the place, one for how much to cut, and then what to put there.
    """
    parts = dict(PARTS)
    for edit in (line for line in data.split(b"\n") if len(line) >= 4):
        name = _EDITED[edit[0] % len(_EDITED)]
        start = int.from_bytes(edit[1:3]) % (len(parts[name]) + 1)
        parts[name] = parts[name][:start] + edit[4:] + parts[name][start + edit[3] % 16 :]
    with _saved(packed_workbook(parts)) as path:
        _read(path, EVERY_KIND)


def _edits_of_values():
    """For each attribute and cell value of the sheet, an edit that puts a digit before it."""
    for found in re.finditer(rb'="|<v>', PARTS[_EDITED[0]]):
        yield bytes([0, *found.end().to_bytes(2), 0]) + b"9"


def _zipped(content):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("prices.csv", content)
    return saved.getvalue()


_PRICES = 'Title\n\nSecurity ID,Date,Price\nA,31/01/2024,"1,099.5"\n"B ""é""",1/2/2024,99-16+\nTotal,,3\nSource: x\n'
_CELLS = (
    "1,234.5|(1.234,5)|99-16+|99-162|99'16 1/4|4¼%|$1 234|1e5|12,34,567|5-|#N/A|2024-01-31T16:00:00.5-05:00|31/01/24"
    '|Jan 31st, 2024 4:00 PM EST|Wed, 31-Jan-2024|20240131|45322.5|AA- *-|(P)Baa3 (sf)|VMIG 1|="007"|1.2E+83|yes'
)
SEEDS = {
    values: [cell.encode() for cell in _CELLS.split("|")],
    text: [
        *(_PRICES.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        gzip.compress(_PRICES.encode(), mtime=0),
        _zipped(_PRICES),
        b'A,"b",c\n1,2,3\n',
        b"sep=;\r\ndate;A;B\r\n1.2.2024;1,5;\r\n13.2.2024;1.234,5;2\r\n",
        b"security_id|date|agency|rating\nA|20240131|Moody's|Baa3 *-\n",
        f"id,{','.join(KINDS)},Other\n037833100,x,usd,1.5,4%,5%,2,45322,2024-01-02 03:04Z,Y,z\n".encode(),
    ],
    settings: [
        b"id: A\nlist: [NO, 00123, {by: sector}]\nbase: &b {x: true}\nmore:\n  <<: *b\n  y: !!str ~\n  z: |\n    a\n",
        b"---\n- 'a'\n- \"\\u00e9\"\n- ? x\n  : &a [1]\n- *a\n",
    ],
    workbook: [b"", *_edits_of_values()],
}
