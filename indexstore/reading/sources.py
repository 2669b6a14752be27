"""Open any supported file as sheets, and report whatever goes wrong under the file's name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from indexstore.errors import InputError, Problem, suggestion
from indexstore.reading.cells import Unreadable, squash
from indexstore.reading.delimited import text_sheets
from indexstore.reading.parquet import ParquetSheet
from indexstore.reading.sheet import Sheet
from indexstore.reading.unpack import unpacked
from indexstore.reading.workbook import xls_sheets, xlsx_sheets


@contextmanager
def reported(name: str) -> Iterator[None]:
    """Turn a failure to read into an InputError that names the file."""
    try:
        yield
    except Unreadable as error:
        raise InputError(Problem(str(error), name, error.row)) from None
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror or error}", name)) from None


@contextmanager
def open_sheets(
    path: Path,
    *,
    sheet: str | int | None = None,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Iterator[list[Sheet]]:
    """Yield the sheets that may hold the table, the likeliest first. `sheet` is a name, or a position from 1."""
    with unpacked(path, member) as (form, content):
        if form == "text":
            yield text_sheets(content, encoding, delimiter)
        elif form == "parquet":
            yield [ParquetSheet(content)]
        else:
            sheets = xlsx_sheets(content) if form == "xlsx" else xls_sheets(content)
            if not sheets:
                raise Unreadable("is a workbook with no worksheet")
            visible = [each for each in sheets if not each.hidden]
            yield (visible or sheets) if sheet is None else [_named(sheets, str(sheet))]


def _named(sheets: list[Sheet], wanted: str) -> Sheet:
    titles = [sheet.title or "" for sheet in sheets]
    for names in (titles, [squash(title) for title in titles], [str(each + 1) for each in range(len(titles))]):
        for name in (wanted, squash(wanted)):
            if name in names:
                return sheets[names.index(name)]
    raise Unreadable(f"has no sheet {wanted!r}, only {', '.join(map(repr, titles))}{suggestion(wanted, titles)}")
