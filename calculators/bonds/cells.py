"""Bond-days as a flat list, and the threads that share one out. No cell depends on another."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

from calculators.arrays import IntArray
from calculators.bonds.columns import NEVER
from calculators.compiled import routine

CELLS = np.dtype(
    [
        ("bond", "i4"),  # its position in the book
        ("day", "i4"),  # the day whose knowledge counts
        ("settled", "i4"),  # the day to which interest accrues
        ("place", "i4"),  # its column in the results
    ]
)


def make_cells(bond: Any, day: Any, settled: Any) -> np.ndarray:
    """Return a cell for each element of three arrays that broadcast together."""
    cells: np.ndarray = np.empty(np.broadcast_shapes(np.shape(bond), np.shape(day)), dtype=CELLS)
    cells["bond"], cells["day"], cells["settled"] = bond, day, settled
    cells = cells.reshape(-1)
    cells["place"] = np.arange(len(cells), dtype=np.int32)
    return cells


@routine
def unpacked(cell: Any) -> tuple[Any, Any, Any, Any]:
    return np.int64(cell.bond), np.int64(cell.day), np.int64(cell.settled), np.int64(cell.place)


def split(cells: np.ndarray, day: IntArray) -> tuple[np.ndarray, np.ndarray]:
    """Return the cells before their bond's `day`, and those from it on."""
    if (day == NEVER).all():
        return cells, cells[:0]
    before = cells["day"] < day[cells["bond"]]
    return cells.compress(before), cells.compress(~before)


def share_out(work: Callable[..., None], cells: Any, *arguments: Any, batch: int = 16_384) -> None:
    """Call `work(first, stop, cells, *arguments)` on batches of cells, on up to NUMBA_NUM_THREADS threads."""
    firsts = range(0, len(cells), batch)
    threads = min(numba.config.NUMBA_NUM_THREADS, len(firsts))
    if threads > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda first: work(first, min(first + batch, len(cells)), cells, *arguments), firsts))
    elif threads:
        work(0, len(cells), cells, *arguments)
