"""Parse a column of raw cells as its kind, under the file's conventions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import cast

import pyarrow as pa
import pyarrow.compute as pc

from indexstore.feeds.spec import Column
from indexstore.reading.cells import (
    STORED,
    BadCells,
    BadValue,
    as_text,
    distinct_text,
    is_text,
    parse_distinct,
    quoted,
    squash,
    tidy,
)
from indexstore.reading.codes import parse_codes, parse_flag, parse_ratings, parse_text
from indexstore.reading.conventions import DATE_ORDER, DECIMAL, Evidence, Question, refuse_ambiguous
from indexstore.reading.dates import DateStyle, Order, parse_dates, parse_times
from indexstore.reading.identifiers import parse_identifiers
from indexstore.reading.numbers import ONE, Mark, parse_numbers

NUMBER_KINDS = ("number", "price", "percent", "fraction", "integer")
DATE_KINDS = ("date", "time")


@dataclass(frozen=True)
class Style:
    """What a mapping, an importer or the file itself states about a column."""

    date_order: Order | None = None
    date_format: str | None = None
    first_year: int | None = None
    decimal: Mark | None = None
    scale: Decimal = ONE
    delimiter: str | None = None
    time_zone: str = "UTC"


def open_question(column: Column, style: Style) -> Question | None:
    """Return what the column's values have to settle."""
    if column.kind in DATE_KINDS and not (style.date_order or style.date_format):
        return DATE_ORDER
    return DECIMAL if column.kind in NUMBER_KINDS and not style.decimal else None


def parse_column(
    cells: pa.Array, column: Column, style: Style, evidence: Evidence, agencies: pa.Array | None = None
) -> pa.Array:
    """Return the typed column. Raises BadCells."""
    if column.spellings:
        spellings = {_spelling(written): value for written, value in column.spellings.items()}
        cells = translate(cells, spellings, _spelling)
    if column.kind in DATE_KINDS:
        return _with_proof(lambda: _dates(cells, column, style, evidence), DATE_ORDER, cells, evidence)
    if column.kind in NUMBER_KINDS:
        numbers = _with_proof(lambda: _numbers(cells, column, style, evidence), DECIMAL, cells, evidence)
        return _integers(numbers, cells) if column.kind == "integer" else numbers
    if column.kind == "id":
        return parse_identifiers(cells)
    if column.kind == "code":
        return parse_codes(cells, column)
    if column.kind == "rating":
        return parse_ratings(cells, agencies)
    if column.kind == "flag":
        return parse_distinct(cells, parse_flag, pa.bool_())
    return parse_distinct(cells, parse_text, pa.string())


def _spelling(text: str) -> str:
    """Words are compared loosely; a number keeps its sign and decimal mark."""
    return squash(text) if any(map(str.isalpha, text)) else tidy(text)


def translate(cells: pa.Array, values: Mapping[str, object], key: Callable[[str], str]) -> pa.Array:
    """Return the cells, with each one whose `key` is in `values` replaced."""

    def replace(cell: str) -> str | None:
        value = values.get(key(cell), cell)
        return None if value is None else STORED + repr(value) if type(value) in (int, float) else str(value)

    return parse_distinct(cells, replace, pa.string(), check=False)


def _with_proof(parse: Callable[[], pa.Array], question: Question, cells: pa.Array, evidence: Evidence) -> pa.Array:
    """Where a value fails only because another value settled the column the other way, name that one too."""
    try:
        return parse()
    except BadCells as error:
        if evidence.answer is None or evidence.proof is None:
            raise
        causes = []
        for position, cause in error.causes:
            other = Evidence()
            other.weigh(question, cells[position : position + 1])
            if other.proof is not None and other.answer not in (None, evidence.answer):
                cause = (
                    f"{quoted(other.proof)} has {_named(question, other)}, but {quoted(evidence.proof)} has "
                    f"{_named(question, evidence)}; write them all one way"
                )
            causes.append((position, cause))
        raise BadCells(causes, error.positions) from None


def _named(question: Question, evidence: Evidence) -> str:
    return ("the " if question is DATE_ORDER else "") + question.answers[evidence.answer or ""]


def _dates(cells: pa.Array, column: Column, style: Style, evidence: Evidence) -> pa.Array:
    if evidence.answer is None and evidence.doubt is not None:
        refuse_ambiguous(DATE_ORDER, cells, evidence.doubt)
    order = style.date_order or cast(Order | None, evidence.answer)
    dates = DateStyle(order, style.date_format, style.first_year, future="maturity" in column.name)
    return parse_dates(cells, dates) if column.kind == "date" else parse_times(cells, dates, style.time_zone)


def _numbers(cells: pa.Array, column: Column, style: Style, evidence: Evidence) -> pa.Array:
    mark = style.decimal or cast(Mark, evidence.answer or ".")
    if not style.decimal and is_text(cells.type):
        doubt = evidence.doubt if evidence.answer is None else _lone_separator(cells, column, mark)
        # A point is the plain form. Only an amount in a file with semicolons, as continental Excel saves, casts doubt.
        continental = style.delimiter == ";" and column.kind in ("number", "integer")
        if doubt is not None and (evidence.answer is not None or "," in doubt or continental):
            refuse_ambiguous(DECIMAL, cells, doubt)
    return parse_numbers(cells, mark, column.kind, style.scale)


def _lone_separator(cells: pa.Array, column: Column, mark: Mark) -> str | None:
    """A value such as 99,125 among decimal points is a slip as likely as thousands, unless others are grouped too."""
    group, point = (",", r"\.") if mark == "." else (r"\.", ",")
    text = cells.cast(pa.string())
    if not pc.any(pc.match_substring(text, group[-1])).as_py():
        return None
    values = distinct_text(text)

    def matching(pattern: str) -> pa.Array:
        return values.filter(pc.match_substring_regex(values, pattern))

    lone = matching(rf"^[^\d{STORED}]*[1-9]\d{{0,2}}{group}\d{{3}}\D*$")
    if not len(lone) or len(matching(rf"\d{group}\d+({group}|{point})\d")):
        return None
    whole_amounts = column.kind in ("number", "integer") and not len(matching(rf"{point}\d"))
    return None if whole_amounts else str(lone[0].as_py())


def _integers(numbers: pa.Array, cells: pa.Array) -> pa.Array:
    wrong = pc.or_(pc.not_equal(numbers, pc.floor(numbers)), pc.greater(pc.abs(numbers), 2.0**53))
    if pc.any(wrong).as_py():

        def refuse(cell: str) -> None:
            raise BadValue("is not a whole number")

        parse_distinct(pc.if_else(wrong, as_text(cells).cast(pa.string()), None), refuse, pa.int64())
    return numbers.cast(pa.int64())
