"""Columns of text, handled in Arrow. pandas would make a Python object of each value."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculators.arrays import BoolArray, IntArray


def some_of(values: Iterable[object], shown: int = 5) -> str:
    """Return names as `A, B, C and 12 more`."""
    items = [str(value) for value in values]
    return ", ".join(items[:shown]) + (f" and {len(items) - shown:,} more" if len(items) > shown else "")


def as_arrow(values: Any, kind: pa.DataType | None = None) -> pa.Array:
    """Return a column, list or Arrow array as one Arrow array: of text, unless another `kind` is given."""
    kind = kind or pa.large_string()
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        values = pa.array(values, from_pandas=True) if len(values) else pa.array([], kind)
    return (values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values).cast(kind)


def is_among(values: Any, others: Any) -> BoolArray:
    return pc.is_in(as_arrow(values), value_set=as_arrow(others)).to_numpy(zero_copy_only=False)


def positions_in(values: Any, others: Any) -> IntArray:
    """Return where each value first comes among the others, or -1."""
    return pc.index_in(as_arrow(values), value_set=as_arrow(others)).fill_null(-1).cast(pa.int64()).to_numpy()


def repeated(rows: pd.DataFrame, key: Sequence[str]) -> BoolArray:
    """Return the rows whose key another row has too. Keys that nearly fill a grid, as prices' do, are counted on it."""
    names = [name for name in key if rows[name].notna().any()] or list(key)
    cell, cells = np.zeros(len(rows), dtype=np.int64), 1
    for name in names:
        codes, values = pd.factorize(rows[name])
        cell, cells = cell * (len(values) + 1) + codes + 1, cells * (len(values) + 1)
        if cells > 8 * len(rows) + 1000:
            return rows.duplicated(names, keep=False).to_numpy()
    return np.bincount(cell)[cell] > 1
