"""The rows of data under a header: in batches, without footers, repeated headers or rows that a mapping leaves out."""

import re
from collections.abc import Iterable, Iterator, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from indexstore.feeds.spec import Column
from indexstore.reading import limits
from indexstore.reading.cells import BadValue, Unreadable, parse_distinct, squash, tidy
from indexstore.reading.columns import DATE_KINDS, NUMBER_KINDS
from indexstore.reading.conventions import DATE_ORDER, DECIMAL
from indexstore.reading.layout import Layout, require_heading
from indexstore.reading.mapping import FileMapping
from indexstore.reading.sheet import ROW, WIDTH

BATCH_ROWS = 2_000_000
_BATCH_CELLS = 16_000_000
_SUMMARY = re.compile(
    r"(?i)(grand |sub-?)?totals?\b.*|(sum|summe|gesamt|average|count|rows|records|end|eof|trailer)\W*"
)


class Body:
    def __init__(self, layout: Layout, mapping: FileMapping, columns: Mapping[int, Column], needed: Iterable[int]):
        """`columns` says what each position holds, and `needed` which of them every row of data reaches."""
        self.layout, self.mapping, self.columns, self.needed = layout, mapping, columns, sorted(needed)
        self.filters = [
            (require_heading(layout, heading, setting), {loose(value) for value in values}, setting == "include")
            for setting, rules in (("include", mapping.include), ("exclude", mapping.exclude))
            for heading, values in rules.items()
        ]
        self.width = len(layout.headings)
        self.footer: list[int] = []  # its rows, once the last batch is read
        self.left_out = 0

    def batches(self) -> Iterator[pa.Table]:
        used = {*self.columns, *(position for position, _, _ in self.filters)}
        size = BATCH_ROWS if not self.layout.identifiers else BATCH_ROWS // len(self.layout.identifiers)
        size = max(1, min(size, _BATCH_CELLS // max(1, len(used) if self.layout.sheet.typed else self.width)))
        after = max(self.layout.row, (self.mapping.first_row or 1) - 1)
        pending: list[pa.Table] = []
        self.left_out = 0
        for block in self.layout.sheet.blocks(after, self.width, used):
            if self.mapping.last_row is not None:
                block = block.filter(pc.less_equal(block[ROW], self.mapping.last_row))
            if self.layout.sheet.typed:
                yield self._chosen(block)
                continue
            pending.append(block)
            while sum(map(len, pending)) >= size + limits.FOOTER_ROWS:  # so that the last batch has the whole footer
                table = pa.concat_tables(pending)
                pending = [table[size:]]
                yield self._checked(self._chosen(table[:size]))
        if pending:
            yield self._checked(self._chosen(self._without_footer(pa.concat_tables(pending))))

    def _chosen(self, table: pa.Table) -> pa.Table:
        count = len(table)
        for position, values, keep in self.filters:
            table = table.filter(pc.equal(_among(table[str(position)].combine_chunks(), values), keep))
        self.left_out += count - len(table)
        return table

    def _checked(self, table: pa.Table) -> pa.Table:
        table = self._without_repeated_headers(table)
        if self.layout.sheet.delimiter is None:
            return table
        named = max([*self.columns, *(each for each, heading in enumerate(self.layout.headings) if heading)], default=0)
        long = pc.greater(table[WIDTH], self.width)
        for position in range(named + 1, self.width if self.layout.row else 0):
            long = pc.or_(long, pc.not_equal(pc.utf8_trim_whitespace(table[str(position)]), ""))
        for wrong, cause in (
            (long, f"more cells than the {named + 1} headings; put quotes around a value that holds a delimiter"),
            (pc.less_equal(table[WIDTH], max(self.needed, default=-1)), f"too few cells for the {named + 1} headings"),
        ):
            if (first := pc.index(wrong, True).as_py()) >= 0:
                start = self.layout.sheet.delimiter.join(self._cells(table, first)).rstrip(self.layout.sheet.delimiter)
                raise Unreadable(f"the row that starts {start[:60]!r} has {cause}", table[ROW][first].as_py())
        return table

    def _without_repeated_headers(self, table: pa.Table) -> pa.Table:
        """Files that were joined end to end repeat their header."""
        repeated = None
        for position in sorted(self.columns, key=lambda each: self.columns[each].kind not in DATE_KINDS):
            same = pc.equal(pc.utf8_trim(table[str(position)], ' \ufeff"'), self.layout.headings[position])
            repeated = same if repeated is None else pc.and_(repeated, same)
            if not pc.any(repeated).as_py():
                return table
        return table if repeated is None or not self.layout.row else table.filter(pc.invert(repeated))

    def _cells(self, table: pa.Table, index: int) -> list[str]:
        return [tidy(table[str(position)][index].as_py()) for position in range(self.width)]

    def _without_footer(self, table: pa.Table) -> pa.Table:
        """A footer starts with a row that shows itself a note or a total, and has no row of data after that."""
        rows = table[ROW]
        end = len(table)
        for index in range(len(table) - 1, max(-1, len(table) - 1 - limits.FOOTER_ROWS), -1):
            cells = self._cells(table, index)
            label = next(filter(None, cells), "")
            if self._is_summary(cells, label):
                end = index
                continue
            if any(_is_value(cells[position], column) for position, column in self.columns.items()):
                break
            apart = index > 0 and rows[index].as_py() > rows[index - 1].as_py() + 1
            above = next(filter(None, self._cells(table, index - 1)), "") if index else " "
            if apart or _is_prose(label, above):
                end = index
        self.footer = rows[end:].to_pylist()
        return table[:end]

    def _is_summary(self, cells: list[str], label: str) -> bool:
        """A total, or a label and its value. A security named TOTAL has the other cells that a row needs."""
        if not (_SUMMARY.fullmatch(label) or label.endswith(":")):
            return False
        needed = [(cells[each], self.columns[each]) for each in self.needed]
        if label.endswith(":") and sum(map(bool, cells)) <= 2 < len(needed):
            return True
        words = [(cell, column) for cell, column in needed if column.kind not in NUMBER_KINDS]
        if any(column.kind in DATE_KINDS and _is_value(cell, column) for cell, column in words):
            return False
        return any(not cell or column.kind in DATE_KINDS for cell, column in words)


def loose(text: str) -> str:
    """A value as a mapping's filters and translations compare it: in any case, with any spaces."""
    return " ".join(tidy(text).casefold().split())


def _among(cells: pa.Array, values: set[str]) -> pa.Array:
    return parse_distinct(cells, lambda cell: loose(cell) in values, pa.bool_(), check=False).fill_null("" in values)


def _is_prose(label: str, above: str) -> bool:
    """Whether a row's first cell reads as a note. `above` is that of the row before, as identifiers may have spaces."""
    words = len(label.split())
    return not label[:1].isalnum() or ": " in label or words >= 5 or (words >= 2 and " " not in above)


def _is_value(cell: str, column: Column) -> bool:
    """Whether the cell can only be data: a date, a number or a known code where the header promises one."""
    if column.kind == "code":
        known = squash(cell) in map(squash, (*column.choices, *column.spellings))
        return bool(cell) and (known or bool(column.pattern and re.fullmatch(column.pattern, cell.upper())))
    if column.kind not in (*DATE_KINDS, *NUMBER_KINDS):
        return False
    question = DATE_ORDER if column.kind in DATE_KINDS else DECIMAL
    for answer in question.answers:
        try:
            return question.read(cell, answer) is not None
        except BadValue:
            continue
    return bool(re.fullmatch(r"\d[\d\W]*", cell))  # a mistyped value is an error to report, not a note
