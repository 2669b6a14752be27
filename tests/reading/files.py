"""Write small files and read them back."""

import datetime as dt
import io
import zipfile

import openpyxl
import pyarrow as pa
import pytest
import xlwt

from indexstore.errors import InputError
from indexstore.feeds.shared import PRICES
from indexstore.reading.feed import read_feed
from indexstore.reading.mapping import FileMapping

JAN_2, JAN_31 = dt.date(2024, 1, 2), dt.date(2024, 1, 31)


class Reader:
    """`read(content, feed, **mapping)` gives a list for each column."""

    def __init__(self, folder):
        self.path = folder / "stored-copy"
        self.notes = []

    def __call__(self, content, feed=PRICES, name="inbox/file.csv", **mapping):
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        mapped = FileMapping(feed=feed.name, **mapping) if mapping else None
        return pa.concat_tables(read_feed(self.path, feed, mapped, name, notes=self.notes)).to_pydict()

    def refusal(self, content, feed=PRICES, **mapping):
        with pytest.raises(InputError) as caught:
            self(content, feed, **mapping)
        return str(caught.value)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def xlsx(**sheets):
    """Each sheet is a list of rows. A cell is a value, or a value and its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row, column, value, number_format in _cells(rows):
            cell = sheet.cell(row + 1, column + 1, value)
            cell.number_format = number_format or cell.number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def xls(**sheets):
    book, styles = xlwt.Workbook(), {}
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for row, column, value, number_format in _cells(rows):
            number_format = number_format or ("m/d/yy" if isinstance(value, dt.date) else "General")
            if number_format not in styles:
                styles[number_format] = xlwt.easyxf(num_format_str=number_format)
            sheet.write(row, column, value, styles[number_format])
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def _cells(rows):
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                yield row, column, *(cell if isinstance(cell, tuple) else (cell, None))
