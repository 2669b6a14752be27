"""Delimited text. Arrow parses each regular stretch of a file, and the csv module the rest."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Collection, Generator, Iterator
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from indexstore.reading import limits
from indexstore.reading.cells import Unreadable
from indexstore.reading.encoding import find_encoding, utf8_chunks
from indexstore.reading.sheet import ROW, WIDTH, Record, Sheet, check_width, is_blank, to_blocks

DELIMITERS = ("\t", ";", "|", ",")  # in a tie the comma loses, as it also stands in numbers and prose
_END = "\ue001"  # a line added after the last: it joins a cell only if a quote is still open
_LINE = re.compile(r"[^\n]*\n")
_LONG_CELL = f"has a cell longer than the limit of {limits.CELL_CHARACTERS:,} characters, or a quote that never closes"


def text_sheets(content: IO[bytes], encoding: str | None, delimiter: str | None) -> list[Sheet]:
    """Return the file under each delimiter that it may have, the likeliest first."""
    encoding = find_encoding(content, encoding, ", or set `encoding` in the file's mapping")
    start = next(utf8_chunks(content, encoding), b"")
    if re.match(rb"(?i)\s*<(!doctype|html|\?xml|table|head)|\s*(\[\s*)?\{\s*\"", start):
        raise Unreadable("is a web page, XML or JSON, not a table; download it again, or save it as CSV or .xlsx")
    if not delimiter and (hint := re.match(rb'(?i)"?sep=([\t;|,])"?\n', start)):
        delimiter = hint[1].decode()
    candidates = [delimiter] if delimiter else [each for each in DELIMITERS if each.encode() in start] or [","]
    sheets = [TextSheet(content, encoding, each) for each in candidates]
    return sorted(sheets, key=_regularity, reverse=True)


def _regularity(sheet: Sheet) -> int:
    """How many of the first rows have the same number of cells, and more than one."""
    try:
        widths = Counter(len(cells) for _, cells in sheet.head if len(cells) > 1)
    except Unreadable:
        return -1
    return max(widths.values(), default=0)


class TextSheet(Sheet):
    delimiter: str

    def __init__(self, content: IO[bytes], encoding: str, delimiter: str) -> None:
        self.content, self.encoding, self.delimiter = content, encoding, delimiter

    def records(self) -> Iterator[Record]:
        row, rest = 1, b""
        for chunk in utf8_chunks(self.content, self.encoding):
            row, rest = yield from self._split(rest + chunk, row)
        _require_closed(rest, row)

    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pa.Table]:
        row, rest = 1, b""

        def split(text: bytes) -> Iterator[Record]:
            nonlocal row, rest
            row, rest = yield from self._split(text, row)

        for chunk in utf8_chunks(self.content, self.encoding):
            text = rest + chunk
            if row > after and (block := self._regular(text, row, width)) is not None:
                yield block
                row, rest = row + text.count(b"\n"), b""
            else:
                yield from to_blocks((record for record in split(text) if record.row > after), width)
        _require_closed(rest, row)

    def _regular(self, text: bytes, row: int, width: int) -> pa.Table | None:
        """The block, if each line is one row of `width` cells that Arrow and the csv module read alike."""
        spaced_quote = rb'[\n%s] +"' % re.escape(self.delimiter.encode())
        if b' "' in text and re.search(spaced_quote, b"\n" + text):
            return None
        if text.startswith(codecs.BOM_UTF8):
            return None
        names = [str(position) for position in range(width)]
        closed = text.rstrip(b"\n") + b"\n" + (_END + self.delimiter * (width - 1)).encode() + b"\n"
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(closed),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(closed) + 1),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, newlines_in_values=True),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        count = table.num_rows - 1
        if count != closed.count(b"\n") - 1:
            return None
        table = table[:count]
        if any(pc.max(pc.binary_length(cells)).as_py() > limits.CELL_CHARACTERS for cells in table.columns):
            return None
        table = table.append_column(ROW, pa.array(np.arange(row, row + count)))
        table = table.append_column(WIDTH, pa.array(np.full(count, width, np.int32)))
        return _without_blank_rows(table, names)

    def _split(self, text: bytes, row: int) -> Generator[Record, None, tuple[int, bytes]]:
        """The records of whole lines that start at `row`. Returns the next row and the lines of an unclosed quote."""
        decoded = text.decode()
        offset = 0

        def lines() -> Iterator[str]:
            nonlocal offset
            for line in _LINE.finditer(decoded):
                offset = line.end()
                yield line[0]
            offset += 1
            yield _END

        reader = csv.reader(lines(), delimiter=self.delimiter, skipinitialspace=self.delimiter != " ")
        start, done = 0, 0
        try:
            for cells in reader:
                if offset > len(decoded):
                    break
                if cells and not is_blank(cells):
                    self._check(cells, row + done, offset - start, reader.line_num - done)
                    yield Record(row + done, cells)
                start, done = offset, reader.line_num
        except csv.Error:
            raise Unreadable(_LONG_CELL, row + done) from None
        return row + done, decoded[start:].encode()

    def _check(self, cells: list[str], row: int, characters: int, lines: int) -> None:
        if characters > limits.COLUMNS:
            check_width(len(cells), row)
            if max(map(len, cells)) > limits.CELL_CHARACTERS or characters > limits.LINE_BYTES:
                raise Unreadable(_LONG_CELL, row)
        if lines > 1 and len(cells) > 1 and any(self._holds_rows(cell, len(cells)) for cell in cells):
            raise Unreadable("has a stray quote, which joins this row to the next ones; close or remove it", row)

    def _holds_rows(self, cell: str, width: int) -> bool:
        """Two stray quotes in one column enclose exactly a row's worth of delimiters for each line break."""
        breaks = cell.count("\n")
        return breaks > 0 and cell.count(self.delimiter) == breaks * (width - 1)


def _require_closed(rest: bytes, row: int) -> None:
    if rest:
        raise Unreadable("has a quote that never closes", row)


def _without_blank_rows(table: pa.Table, names: list[str]) -> pa.Table:
    blank = None
    for name in names:
        empty = pc.equal(pc.binary_length(pc.utf8_trim(table[name], " \t\0\x1a\xa0\ufeff")), 0)
        blank = empty if blank is None else pc.and_(blank, empty)
        if not pc.any(blank).as_py():
            return table
    return table.filter(pc.invert(blank))
