"""Exchange rates between any two currencies, from the pairs that are quoted."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, FloatArray
from calculators.asof import InForce
from calculators.errors import CalculationError


class ExchangeRates:
    """The `fx` feed on some days. A missing quote is the last one before it."""

    def __init__(self, fx: pd.DataFrame, days: DateArray, quote: str = "spot") -> None:
        rows = fx[fx[quote].notna()] if quote in fx else fx.iloc[:0]
        self._days, self._quote = days, quote
        self._pairs = sorted(rows["pair"].unique())
        self.quotes = InForce(rows, "pair", self._pairs, days)
        self._rates = self.quotes.numbers(quote)

    def rate(self, source: str, target: str) -> FloatArray:
        """Return units of `target` for one of `source` on each day: the pair itself, its inverse, or the shortest
        cross.
        """
        result = np.ones(len(self._days))
        if source == target:
            return result
        # Pairs only ever join the quoted set, so days with as many quotes have the same route.
        quoted = np.isfinite(self._rates).sum(axis=1)
        for count in np.unique(quoted):
            days = np.flatnonzero(quoted == count)
            for column, inverted in self.route(source, target, int(days[0])):
                rates = self._rates[days, column]
                result[days] = result[days] / rates if inverted else result[days] * rates
        return result

    def into(self, sources: Sequence[str], target: str) -> FloatArray:
        """Return `rate` for each of a list of currencies, which may repeat: a column each."""
        codes, names = pd.factorize(np.asarray(sources, dtype=object))
        rates = np.array([self.rate(name, target) for name in names]).reshape(len(names), len(self._days))
        return rates.T[:, codes]

    def route(self, source: str, target: str, day: int) -> list[tuple[int, bool]]:
        """Return the quotes that link two currencies on a day, as (column of `quotes`, inverted).

        Dollars are tried first.
        """
        live = {pair: n for n, pair in enumerate(self._pairs) if np.isfinite(self._rates[day, n])}
        legs = {(p[3:], p[:3]): (n, True) for p, n in live.items()} | {
            (p[:3], p[3:]): (n, False) for p, n in live.items()
        }
        paths, seen = deque([[source]]), {source}
        while paths:
            path = paths.popleft()
            if path[-1] == target:
                return [legs[leg] for leg in pairwise(path)]
            onward = {end for start, end in legs if start == path[-1]} - seen
            seen |= onward
            paths.extend([*path, end] for end in sorted(onward, key=lambda name: (name != "USD", name)))
        raise CalculationError(
            f"the fx feed has no {self._quote} rate from {source} to {target} on or before {self._days[day]}"
        )
