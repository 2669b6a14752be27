"""Yields, durations and spreads for a list of bond-days, each by the cheapest path that is exact for it."""

from typing import Any

import numpy as np

from calculators.arrays import FloatArray
from calculators.bonds.book import Book
from calculators.bonds.bullets import YIELDS, measure_bullets
from calculators.bonds.cells import share_out
from calculators.bonds.market import Facts, Market


def measure(book: Book, facts: Facts, market: Market, cells: Any, prices: FloatArray) -> dict[str, FloatArray]:
    """Each measure that applies to any of the cells, with a value for each price."""
    out = np.empty((len(YIELDS), len(prices)))
    longest = int((book.terms["stop"] - book.terms["first"]).max(initial=0))
    share_out(measure_bullets, cells, book.terms, book.periods, longest, prices, out)
    measures = dict(zip(YIELDS, out, strict=True))
    return {**measures, "yield_to_worst": measures["yield_to_maturity"]}
