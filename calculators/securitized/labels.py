"""Which sub-indices hold each bond. With hundreds of them, a name is made once for a child, not once for a bond."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from calculators.arrays import BoolArray
from calculators.children import child_id, limit_children


def bucket_labels(values: pd.Series, bounds: Sequence[float] | None, zero_apart: bool = False) -> pd.Series:
    """Values as text: themselves, or their buckets, `1-3` to `10+`, each with its lower end. Zero can stand alone."""
    if bounds is None:
        return values.map(_text, na_action="ignore").astype("category")
    numbers = pd.to_numeric(values).to_numpy(dtype=float, na_value=np.nan)
    names = [*(f"{low:.12g}-{high:.12g}" for low, high in pairwise(bounds)), f"{bounds[-1]:.12g}+", "0"]
    codes = np.where(np.isnan(numbers), -1, np.searchsorted(bounds, numbers, side="right") - 1)
    codes = np.where(zero_apart & (numbers == 0), len(bounds), codes)
    return pd.Series(pd.Categorical.from_codes(codes, names))


def _text(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def children_lists(parent: str, splits: Sequence[Mapping[str, pd.Series]], apart: tuple[str, BoolArray]) -> pa.Array:
    """For each bond, the ids of its children: one from each split in which it has every label.

    A split maps each dimension to categorical labels. `apart` is one more id, and the bonds that belong to it.
    """
    names, columns = {apart[0]: 0}, [np.where(apart[1], 0, -1)]
    for split in splits:
        codes = np.array([labels.cat.codes for labels in split.values()], dtype=np.int64)
        texts = [list(labels.cat.categories) for labels in split.values()]
        whole, sizes = (codes >= 0).all(axis=0), [max(len(text), 1) for text in texts]
        found, which = np.unique(np.ravel_multi_index(tuple(codes[:, whole]), sizes), return_inverse=True)
        limit_children(parent, len(names) - 1 + len(found))
        numbers = []
        for places in zip(*np.unravel_index(found, sizes), strict=True):
            labels = [(name, text[place]) for name, text, place in zip(split, texts, places, strict=True)]
            numbers.append(names.setdefault(child_id(parent, labels), len(names)))
        columns.append(np.full(codes.shape[1], -1))
        columns[-1][whole] = np.array(numbers, dtype=np.int64)[which]
    table = np.sort(np.array(columns).T, axis=1)
    # Two splits of one column can share a bucket.
    keep = (table >= 0) & (np.diff(table, axis=1, prepend=-1) != 0)
    offsets = np.concatenate([[0], np.cumsum(keep.sum(axis=1))]).astype(np.int32)
    return pa.ListArray.from_arrays(offsets, pa.array(list(names)).take(table[keep]))
