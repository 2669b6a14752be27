"""An index and its children as one sparse membership matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import BoolArray, FloatArray, ratio
from calculators.errors import CalculationError

MOST_CHILDREN = 50_000  # of one index at one rebalance


@dataclass(frozen=True)
class Membership:
    """A row for the parent, then one for each child that has members; a column for each security."""

    ids: list[str]
    matrix: Any  # a scipy.sparse.csr_array

    def total(self, values: FloatArray) -> FloatArray:
        """Sums over each index's members: days by securities in, days by indices out.

        Securities are added in column order, so a day's sum has the same bits whatever days come with it.
        """
        return (self.matrix @ np.ascontiguousarray(values.T, dtype=float)).T

    def average(self, values: FloatArray, weights: FloatArray) -> FloatArray:
        """Weighted means over the members that have a value; NaN where none has."""
        has = np.isfinite(values)
        return ratio(self.total(np.where(has, values, 0.0) * weights), self.total(np.where(has, weights, 0.0)))

    def holds(self, index_id: str) -> BoolArray:
        """Which securities an index holds."""
        if index_id not in self.ids:
            return np.zeros(self.matrix.shape[1], dtype=bool)
        return self.matrix[[self.ids.index(index_id)]].toarray()[0] > 0


def child_id(parent: str, labels: Sequence[tuple[str, object]]) -> str:
    """`CORP/sector=Energy/term=1-3`."""
    return "/".join([parent, *(f"{name}={value}" for name, value in labels)])


def limit_children(parent: str, count: int) -> None:
    if count > MOST_CHILDREN:
        raise CalculationError(
            f"{parent} would have more than the limit of {MOST_CHILDREN:,} children; "
            "give a numeric column `buckets`, or combine fewer columns"
        )


def membership(parent: str, children: Sequence[Sequence[str]]) -> Membership:
    """The matrix for securities that each list the ids of the children they are in."""
    from scipy import sparse  # slow to import, and commands that only read levels never get here

    child = pd.Series(list(children), dtype=object).explode().dropna()
    codes, names = pd.factorize(child.to_numpy(), sort=True)
    size = len(children)
    rows = np.concatenate([np.zeros(size, dtype=np.int64), codes + 1])
    columns = np.concatenate([np.arange(size), child.index.to_numpy(dtype=np.int64)])
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(names) + 1, size))
    matrix.sum_duplicates()
    matrix.data[:] = 1.0
    return Membership([parent, *names], matrix)


def children_of(parent: str, splits: Sequence[pd.DataFrame], size: int) -> list[list[str]]:
    """Each security's child ids. A split has a text column for each dimension; an empty label joins no child."""
    result: list[list[str]] = [[] for _ in range(size)]
    count = 0
    for split in splits:
        groups = split.reset_index(drop=True).groupby(list(split.columns), dropna=True).indices
        for labels, positions in groups.items():
            values = labels if isinstance(labels, tuple) else (labels,)
            if any(pd.isna(value) for value in values):
                continue
            limit_children(parent, count := count + 1)
            name = child_id(parent, list(zip(split.columns, values, strict=True)))
            for position in positions:
                result[position].append(name)
    return result
