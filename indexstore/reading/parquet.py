"""Parquet, streamed with its own types."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from indexstore.reading import limits
from indexstore.reading.cells import Unreadable, is_text
from indexstore.reading.sheet import ROW, Record, Sheet, check_width
from indexstore.reading.unpack import check_packing

_BLOCK_CELLS = 6_000_000


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeDecodeError, OverflowError) as error:
        raise Unreadable(f"is a damaged or incomplete Parquet file ({str(error).strip()[:200]})") from None


def _check_text(name: str, cells: pa.Array) -> None:
    """A dictionary can repeat a long text for next to nothing."""
    if pa.types.is_dictionary(cells.type) and (is_text(cells.type) or pa.types.is_binary(cells.type.value_type)):
        lengths = pc.binary_length(cells.dictionary)
        if (pc.max(lengths).as_py() or 0) * len(cells) <= limits.BATCH_TEXT_BYTES:
            return
        if (pc.sum(lengths.take(cells.indices)).as_py() or 0) > limits.BATCH_TEXT_BYTES:
            most = limits.size(limits.BATCH_TEXT_BYTES)
            raise Unreadable(f"has more than the limit of {most} of text in {len(cells):,} rows of {name!r}")


class ParquetSheet(Sheet):
    """Its column names stand in row 0, so that data rows count from 1."""

    typed = True

    def __init__(self, content: IO[bytes]) -> None:
        with _damage_reported():
            plain = pq.ParquetFile(content)
            self.names: list[str] = plain.schema_arrow.names
            check_width(len(self.names))
            if plain.metadata.num_rows > limits.ROWS:
                raise Unreadable(f"has more than the limit of {limits.ROWS:,} rows; split it")
            groups = map(plain.metadata.row_group, range(plain.metadata.num_row_groups))
            check_packing(
                content.seek(0, 2), max(plain.metadata.num_rows, sum(each.total_byte_size for each in groups))
            )
            text = [field.name for field in plain.schema_arrow if is_text(field.type) or pa.types.is_binary(field.type)]
            self.file = pq.ParquetFile(content, metadata=plain.metadata, read_dictionary=text, pre_buffer=False)

    @cached_property
    def head(self) -> list[Record]:
        return [Record(0, self.names)]

    def records(self) -> Iterator[Record]:
        yield from self.head
        for block in self.blocks(0, len(self.names), range(len(self.names))):
            for *values, row in zip(*(column.to_pylist() for column in block.columns), strict=True):
                yield Record(row, ["" if value is None else str(value) for value in values])

    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pa.Table]:
        positions = sorted(used)
        row, size = 1, max(1, _BLOCK_CELLS // max(3, len(positions)))
        with _damage_reported():
            for batch in self.file.iter_batches(size, columns=[self.names[each] for each in positions]):
                batch.validate(full=True)
                for name, cells in zip(batch.schema.names, batch.columns, strict=True):
                    _check_text(name, cells)
                columns = {str(each): batch.column(self.names[each]) for each in positions}
                block = pa.table({**columns, ROW: np.arange(row, row + batch.num_rows)})
                yield block.slice(max(0, after + 1 - row))
                row += batch.num_rows
