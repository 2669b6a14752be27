"""One intraday tick on simulated bonds, beside a bare sparse product of the same size."""

import argparse
import statistics
import time
from collections.abc import Callable

import numpy as np

from calculators.children import membership
from calculators.exposures import Exposures
from calculators.intraday import Board

SPLITS = (0.04, 0.06, 0.3, 0.6)  # each bond is in the parent and one child of each split; their shares of the children
TARGET = 5
ROUNDS, REPEATS = 10, 30


def simulated(bonds: int, indices: int, random: np.random.Generator) -> Exposures:
    edges = np.round(np.cumsum([0, *SPLITS]) * (indices - 1)).astype(int)
    children = random.integers(edges[:-1], edges[1:], (bonds, len(SPLITS))).astype(str).tolist()
    members = membership("ALL", children)
    prices, per_point = random.uniform(70, 120, bonds), random.uniform(3e6, 2e7, bonds)
    value = members.matrix @ (prices * per_point)
    levels = {name: np.full(len(value), 100.0) for name in ("total_return", "price_return", "interest_return")}
    points = {"total_return": 100 / value, "price_return": 100 / value, "interest_return": np.zeros(len(value))}
    return Exposures(members, [f"B{n:011d}" for n in range(bonds)], prices, per_point, levels, points)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bonds", type=int, default=30_000)
    parser.add_argument("--indices", type=int, default=500)
    options = parser.parse_args()
    random = np.random.default_rng(1)
    book = simulated(options.bonds, options.indices, random)
    board = Board([book], [], lambda _: 0.1, lambda _: 0.05)
    matrix, prices, ids = book.membership.matrix, book.prices.copy(), np.array(book.securities, dtype=object)
    work = {
        "bare sparse product": lambda: matrix @ prices,
        "tick, with a new price for every bond": lambda: (board.quote(board.securities.names, prices), board.tick()),
        "the same, with each price looked up by its id": lambda: (board.quote(ids, prices), board.tick()),
    }
    times: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(ROUNDS):
        for name, each in work.items():
            for _ in range(REPEATS):  # in a row, so that none pays for what another pushed out of the cache
                prices *= 1 + random.normal(0, 1e-4, options.bonds)
                times[name].append(seconds(each))
    medians = {name: statistics.median(each) for name, each in times.items()}
    print(f"{options.bonds:,} bonds, {matrix.shape[0]:,} indices, {matrix.nnz:,} memberships; median times")
    for name, median in medians.items():
        print(f"{name:50} {1e6 * median:7.0f} us {median / medians['bare sparse product']:6.1f} x")
    print(f"A tick applies both thresholds and gives three series. Its target is {TARGET} x.")
    expected = 100 * (matrix @ (prices * book.value_per_point)) / (matrix @ (book.prices * book.value_per_point))
    if not np.allclose(board.levels[0], expected, rtol=1e-12, atol=0):
        raise SystemExit("the levels differ")


if __name__ == "__main__":
    main()
