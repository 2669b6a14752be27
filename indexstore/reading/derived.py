"""Columns that a mapping derives: from a constant, the file's name, a title cell, or several other columns."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

import pyarrow as pa
import pyarrow.compute as pc

from indexstore.reading.cells import BadCells, Unreadable, parse_distinct, tidy
from indexstore.reading.layout import Layout, require_heading
from indexstore.reading.mapping import CELL, PLACEHOLDER, FileMapping
from indexstore.reading.xlsx_parts import column_number

_DATED = re.compile(r"(?i)\s*(?:[a-z ]*\bas (?:of|at)\b:?|[a-z ]*date:)\s*(.+)")


def fixed_values(layout: Layout, mapping: FileMapping, name: str) -> dict[str, str]:
    """Return the raw values that stand for a whole column."""
    values = dict(mapping.constants)
    for column, pattern in mapping.from_name.items():
        found = re.search(pattern, PurePosixPath(name).name)
        if found is None:
            raise Unreadable(f"has nothing in its name that matches {pattern!r}, which `from_name` gives for {column}")
        values[column] = found[1 if found.re.groups else 0] or ""
    for column, place in mapping.from_cell.items():
        letters, row = CELL.findall(place)[0]
        cells = dict(layout.sheet.head).get(int(row), [])[column_number(letters) :]
        if not cells or not cells[0].strip():
            raise Unreadable(f"has nothing in cell {place}, which `from_cell` gives for {column}", int(row))
        dated = _DATED.fullmatch(cells[0][:200])
        values[column] = dated[1] if dated else cells[0]
    return values


@dataclass(frozen=True)
class Template:
    """`{Ticker}.{Exchange}`: the text before each heading and after the last, and the headings' positions."""

    texts: list[str]
    positions: list[int]

    @classmethod
    def of(cls, template: str, layout: Layout) -> "Template":
        parts = PLACEHOLDER.split(template)
        return cls(parts[::2], [require_heading(layout, heading, "combine") for heading in parts[1::2]])

    def fill(self, batch: pa.Table) -> pa.Array:
        parts = [self.texts[0]]
        for position, text in zip(self.positions, self.texts[1:], strict=True):
            try:
                cells = parse_distinct(batch[str(position)].combine_chunks(), tidy, pa.string())
            except BadCells as error:
                raise Unreadable(f"column {position + 1} {error}", batch["_row"][error.causes[0][0]].as_py()) from None
            parts += [cells.fill_null(""), text]
        return pc.binary_join_element_wise(*parts, "")
