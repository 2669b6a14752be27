"""Excel workbooks. A cell reads as it is shown where its format changes the meaning: 4.5% and 00123."""

import datetime as dt
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cached_property, partial
from typing import IO, Any

from indexstore.reading import limits
from indexstore.reading.cells import STORED, Unreadable
from indexstore.reading.sheet import Record, Sheet, is_blank
from indexstore.reading.xlsx_parts import XlsxParts


class Worksheet(Sheet):
    def __init__(self, title: str, hidden: bool, load: Callable[[], list[list[str]]]) -> None:
        self.title, self.hidden, self._load = title, hidden, load

    @cached_property
    def _rows(self) -> list[list[str]]:
        with _damage_reported():
            return self._load()

    def records(self) -> Iterator[Record]:
        return (Record(row, cells) for row, cells in enumerate(self._rows, 1) if not is_blank(cells))


@contextmanager
def _damage_reported() -> Iterator[None]:
    """Both libraries fail on a damaged file in many ways, a Rust panic among them, which is no Exception."""
    try:
        yield
    except (Unreadable, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        detail = str(error)[:200] or type(error).__name__
        raise Unreadable(f"is a damaged, incomplete or password-protected workbook ({detail})") from None


def cell_text(value: object, number_format: str = "") -> str:
    """Return a cell as text. Numbers and dates carry the mark STORED."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if not isinstance(value, int | float):
        return STORED + str(value).removesuffix(" 00:00:00")
    if number_format and "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format):
        return f"{STORED}{Decimal(repr(value)).scaleb(2):f}%"
    if abs(value) < 1e15 and value == int(value):
        return STORED + str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
    return STORED + repr(value)


def xlsx_sheets(content: IO[bytes]) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def load(title: str) -> list[list[str]]:
        formats, errors = parts.survey(title)  # first, as it refuses a sheet too large to load
        values = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        rows = [[cell_text(value) for value in row] for row in values]
        for (row, column), number_format in formats.items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = cell_text(values[row][column], number_format)
        for (row, column), error in errors.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = error
        return rows

    with _damage_reported():
        parts = XlsxParts(content)
        content.seek(0)
        book = CalamineWorkbook.from_filelike(content)
        return [
            Worksheet(sheet.name, sheet.visible != SheetVisibleEnum.Visible, partial(load, sheet.name))
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]


def xls_sheets(content: IO[bytes]) -> list[Sheet]:
    """Return the sheets of an old Excel workbook. xlrd reads the old format, as it gives each cell's number format and
    calamine does not.
    """
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < (dt.date.max - dt.date(1904, 1, 1)).days:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return cell_text(cell.value, (number_format and number_format.format_str) or "")
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def load(sheet: Any) -> list[list[str]]:
        return [[text(cell) for cell in sheet.row(row)] for row in range(sheet.nrows)]

    if content.seek(0, 2) > limits.WORKBOOK_BYTES:
        raise Unreadable(f"is larger than the limit of {limits.size(limits.WORKBOOK_BYTES)} for a workbook")
    content.seek(0)
    with _damage_reported():
        book = xlrd.open_workbook(
            file_contents=content.read(), formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        return [Worksheet(sheet.name, sheet.visibility != 0, partial(load, sheet)) for sheet in book.sheets()]
