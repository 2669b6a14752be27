"""A sheet is a table of raw cells in any format: a text file under one delimiter, a worksheet, a Parquet file."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import islice, zip_longest
from typing import NamedTuple

import pyarrow as pa

from indexstore.reading import limits
from indexstore.reading.cells import Unreadable

ROW = "_row"
WIDTH = "_width"  # how many cells a line of text has, not counting empty ones past the header's last
_BLOCK_CELLS = 1_000_000


class Record(NamedTuple):
    """A row that is not blank, and the number that an editor shows for it."""

    row: int
    cells: list[str]


class Sheet(ABC):
    title: str | None = None  # of a worksheet
    delimiter: str | None = None  # of a text file
    hidden = False
    typed = False  # has column names and types of its own, and nothing but data

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """Yield every row that is not blank."""

    @cached_property
    def head(self) -> list[Record]:
        """Return the rows among which the header is looked for."""
        return list(islice(self.records(), limits.HEADER_SEARCH_ROWS))

    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pa.Table]:
        """Yield the rows past row `after`, in columns named "0", "1"... (at least those `used`), ROW and WIDTH."""
        return to_blocks((Record(row, cells[:width]) for row, cells in self.records() if row > after), width)


def is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip(" \t\n\0\x1a\xa0\ufeff")


def check_width(count: int, row: int | None = None) -> None:
    if count > limits.COLUMNS:
        raise Unreadable(f"has more than the limit of {limits.COLUMNS:,} columns", row)


def to_blocks(records: Iterable[Record], width: int) -> Iterator[pa.Table]:
    remaining = iter(records)
    while some := list(islice(remaining, max(1, _BLOCK_CELLS // width))):
        columns = list(zip_longest(*(cells[:width] for _, cells in some), fillvalue=""))
        columns += [("",) * len(some)] * (width - len(columns))
        widths = [len(cells) if len(cells) <= width or not is_blank(cells[width:]) else width for _, cells in some]
        yield pa.table(
            {
                **{str(position): pa.array(column, pa.string()) for position, column in enumerate(columns)},
                ROW: pa.array([row for row, _ in some], pa.int64()),
                WIDTH: pa.array(widths, pa.int32()),
            }
        )
