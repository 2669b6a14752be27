"""The raw cells of any supported file, for importers of publishers' layouts.

table = read_grid(path).table(["ISIN", "Clean Price"]).where("ISIN", r"[A-Z]{2}\\w{10}")
frame = pd.DataFrame({"security_id": table.identifiers("ISIN"), "price": table.numbers("Clean Price")})
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from indexstore.errors import InputError, Problem, suggestion
from indexstore.feeds.spec import Column, Kind
from indexstore.reading.cells import BadCells, squash, tidy
from indexstore.reading.columns import Style, open_question, parse_column
from indexstore.reading.conventions import Evidence
from indexstore.reading.dates import Order
from indexstore.reading.numbers import Mark
from indexstore.reading.sheet import Record
from indexstore.reading.sources import open_sheets, reported


@dataclass(frozen=True)
class HeadedRows:
    """Rows under headings. A column is asked for by its heading, in any case and spacing, or its position from 0."""

    name: str
    headings: Sequence[str]
    records: Sequence[Record]

    def __len__(self) -> int:
        return len(self.records)

    @property
    def row_numbers(self) -> np.ndarray:
        return np.array([record.row for record in self.records], dtype=np.int64)

    def has(self, heading: str) -> bool:
        return squash(heading) in map(squash, self.headings)

    def where(self, heading: str | int, pattern: str) -> "HeadedRows":
        """Return the rows whose whole cell matches a regular expression: the way to drop section titles and
        footnotes.
        """
        matches = re.compile(pattern).fullmatch
        cells = self._cells(heading)
        return replace(self, records=[r for r, cell in zip(self.records, cells, strict=True) if matches(tidy(cell))])

    def text(self, heading: str | int) -> list[str]:
        """Return a column's cells trimmed, and otherwise as written."""
        return [tidy(cell) for cell in self._cells(heading)]

    def identifiers(self, heading: str | int) -> list[str | None]:
        return list(self._parse(heading, "id", Style()).to_pylist())

    def numbers(
        self, heading: str | int, kind: Kind = "number", *, decimal: Mark | None = ".", scale: float = 1
    ) -> np.ndarray:
        """Return a column as float64, NaN where missing.

        `percent` and `price` take `4.5%` as 4.5, and `price` takes 32nds.
        """
        numbers = self._parse(heading, kind, Style(decimal=decimal, scale=Decimal(repr(scale))))
        return np.array(numbers.cast(pa.float64()).to_numpy(zero_copy_only=False))

    def dates(
        self,
        heading: str | int,
        order: Order | None = None,
        *,
        pattern: str | None = None,
        first_year: int | None = None,
    ) -> np.ndarray:
        """Return a column as datetime64[D], NaT where missing. Without `order`, the column has to prove it."""
        return np.array(self._parse(heading, "date", Style(order, pattern, first_year)).to_numpy(zero_copy_only=False))

    def _cells(self, heading: str | int) -> list[str]:
        position = heading if isinstance(heading, int) else self._position(heading)
        return [cells[position] if position < len(cells) else "" for _, cells in self.records]

    def _position(self, heading: str) -> int:
        for form in (tidy, squash):
            if form(heading) in (forms := [form(each) for each in self.headings]):
                return forms.index(form(heading))
        raise InputError(Problem(f"has no column {heading!r}{suggestion(heading, self.headings)}", self.name))

    def _parse(self, heading: str | int, kind: Kind, style: Style) -> pa.Array:
        label = heading if isinstance(heading, str) else f"column {heading + 1}"
        cells, column = pa.array(self._cells(heading), pa.string()), Column(label.lower(), kind, "")
        evidence = Evidence()
        if question := open_question(column, style):
            evidence.weigh(question, cells)
        try:
            return parse_column(cells, column, style, evidence)
        except BadCells as error:
            raise InputError(
                Problem(f"{label} {cause}", self.name, self.records[position].row) for position, cause in error.causes
            ) from None


@dataclass(frozen=True)
class Grid:
    """The rows of one sheet that are not blank."""

    name: str
    records: Sequence[Record]
    sheet_names: Sequence[str] = ()

    @cached_property
    def rows(self) -> list[list[str]]:
        """Return trimmed text. A workbook's numbers are written in full, and its dates as 2024-01-31."""
        return [[tidy(cell) for cell in cells] for _, cells in self.records]

    @property
    def row_numbers(self) -> list[int]:
        return [record.row for record in self.records]

    def find_header(self, headings: Iterable[str]) -> int | None:
        """Return the index in `rows` of the first row that has all these headings, in any case and spacing."""
        wanted = {squash(heading) for heading in headings}
        return next((i for i, (_, cells) in enumerate(self.records) if wanted <= set(map(squash, cells))), None)

    def table(self, headings: Sequence[str]) -> HeadedRows:
        """Return every row below the first that has all these headings, footers included."""
        index = self.find_header(headings)
        if index is None:
            raise InputError(Problem(f"has no row with the headings {', '.join(map(repr, headings))}", self.name))
        return HeadedRows(self.name, [tidy(cell) for cell in self.records[index].cells], self.records[index + 1 :])

    def headed(self, headings: Sequence[str]) -> HeadedRows:
        """Return every row, under these headings: for a file that has none."""
        return HeadedRows(self.name, headings, self.records)


def read_grid(
    path: Path,
    sheet: str | int | None = None,
    *,
    name: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Grid:
    """Return a whole file in memory: the sheet asked for (by name, or position from 1), or else the first that has
    cells.
    """
    name = name or str(path)
    with reported(name), open_sheets(path, sheet=sheet, member=member, encoding=encoding, delimiter=delimiter) as found:
        chosen = next((each for each in found if each.head), found[0])
        return Grid(name, list(chosen.records()), [each.title for each in found if each.title])
