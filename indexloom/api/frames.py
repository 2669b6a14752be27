"""A user's DataFrame as a typed feed, read by the same rules as a file."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from indexstore.errors import SHOWN, InputError, Problem, suggestion
from indexstore.feeds.spec import Column, Feed
from indexstore.reading.cells import BadCells, as_text
from indexstore.reading.columns import Style, open_question, parse_column
from indexstore.reading.conventions import Evidence


def require_columns(frame: Any, name: str, needed: Collection[str]) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, not {type(frame).__name__}")
    if frame.columns.has_duplicates:
        raise InputError(Problem(f"has two columns named {frame.columns[frame.columns.duplicated()][0]!r}", name))
    others = [str(heading) for heading in frame.columns if heading not in needed]
    if missing := [column for column in needed if column not in frame]:
        raise InputError(Problem(f"has no column {column!r}{suggestion(column, others)}", name) for column in missing)


def refuse(name: str, wrong: Any, cause: str, values: pd.Series | None = None) -> None:
    """Raise for any rows marked wrong. Rows count from 1; `{}` in the cause quotes the row's value."""
    rows = np.flatnonzero(wrong)
    problems = [
        Problem(cause if values is None else cause.format(repr(str(values.iloc[row]))), name, int(row) + 1)
        for row in rows[: SHOWN - 1]
    ]
    if len(rows) > len(problems):
        problems.append(Problem(f"and {len(rows) - len(problems):,} more rows like these", name))
    if problems:
        raise InputError(problems)


def typed_column(values: pd.Series, column: Column, name: str) -> pa.Array:
    """Return a column in its Arrow type. Identifiers are taken exactly as they are, and may be dictionary-encoded."""
    try:
        cells = pa.array(values, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # values of mixed types
        cells = pa.array(values.astype(str).where(values.notna()), from_pandas=True)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
    evidence = Evidence()
    try:
        if question := open_question(column, Style()):
            evidence.weigh(question, cells)
        cells = as_text(cells) if column.kind == "id" else parse_column(cells, column, Style(), evidence)
    except BadCells as error:
        raise InputError(Problem(f"{column.name} {cause}", name, row + 1) for row, cause in error.causes) from None
    for wrong, cause in _beyond_limits(cells, column):
        if pc.any(wrong).as_py():
            refuse(name, wrong.fill_null(False).to_numpy(zero_copy_only=False), f"{column.name} {cause}", values)
    return cells


def _beyond_limits(cells: pa.Array, column: Column) -> Iterator[tuple[pa.Array, str]]:
    if column.required:
        yield cells.is_null(), "is empty"
    if column.minimum is not None:
        yield pc.less(cells, column.minimum), f"{{}} is below {column.minimum:g}"
    if column.above is not None:
        yield pc.less_equal(cells, column.above), f"{{}} is not above {column.above:g}"
    if column.maximum is not None:
        yield pc.greater(cells, column.maximum), f"{{}} is above {column.maximum:g}"


def typed_feed(frame: Any, feed: Feed) -> pd.DataFrame:
    """Return the feed's columns that the frame has. Raises InputError for a bad value, or for two rows with one key."""
    require_columns(frame, feed.name, [column.name for column in feed.columns if column.required])
    given = [column for column in feed.all_columns if column.name in frame]
    cells = {column.name: typed_column(frame[column.name], column, feed.name) for column in given}
    plain = {
        name: each.dictionary_decode() if pa.types.is_dictionary(each.type) else each for name, each in cells.items()
    }
    typed = pa.table(plain).to_pandas(date_as_object=False)
    key = [name for name in feed.full_key if name in typed]
    refuse(feed.name, typed.duplicated(key), f"{{}} repeats the {', '.join(key)} of an earlier row", typed[key[0]])
    return typed
