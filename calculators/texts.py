"""Columns of text, handled in Arrow. pandas would make a Python object of each value."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from calculators.arrays import BoolArray, IntArray


def as_arrow(values: Any, kind: pa.DataType | None = None) -> pa.Array:
    """A column, list or Arrow array as one Arrow array: of text, unless another `kind` is given."""
    kind = kind or pa.large_string()
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        values = pa.array(values, from_pandas=True) if len(values) else pa.array([], kind)
    return (values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values).cast(kind)


def is_among(values: Any, others: Any) -> BoolArray:
    return pc.is_in(as_arrow(values), value_set=as_arrow(others)).to_numpy(zero_copy_only=False)


def positions_in(values: Any, others: Any) -> IntArray:
    """Where each value first comes among the others, or -1."""
    return pc.index_in(as_arrow(values), value_set=as_arrow(others)).fill_null(-1).cast(pa.int64()).to_numpy()
