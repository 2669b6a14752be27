"""Sums over an index and each of its children, whose members may change from day to day."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from calculators.arrays import FloatArray
from calculators.children import Membership, membership
from calculators.equity.holdings import Holdings

Children = Sequence[Sequence[str]]  # for each stock of the market, the ids of the children that it is in


class Sums:
    """`ids` are the parent, then each child that has a stock in the market or was published before."""

    def __init__(
        self, parent: str, holdings: Holdings, children: Children, stored: pd.DataFrame | None, earlier: Iterable[str]
    ) -> None:
        """`stored` are the holdings of the first day as published, whose children stand as they were."""
        self._days = len(holdings.market.days)
        self.periods: dict[int, Children] = {
            day: [children[parents.get(n, n)] for n in range(len(children))] if parents else children
            for day, parents in holdings.classified_as()
        }
        if stored is not None:
            was = dict(zip(stored["security_id"], stored["children"], strict=True))
            first = [list(was.get(name, now)) for name, now in zip(holdings.market.ids, children, strict=True)]
            self.periods = dict(sorted(({1: self.periods[0]} | self.periods | {0: first}).items()))
        self._members: list[Membership] = [membership(parent, lists) for lists in self.periods.values()]
        self.ids = [parent, *sorted({*earlier, *(name for m in self._members for name in m.ids)} - {parent})]
        self.column = {name: n for n, name in enumerate(self.ids)}

    def __call__(self, values: FloatArray) -> FloatArray:
        """Days by stocks in, days by indices out."""
        result = np.zeros((self._days, len(self.ids)))
        for members, (start, stop) in zip(self._members, pairwise([*self.periods, self._days]), strict=True):
            result[start:stop, [self.column[name] for name in members.ids]] = members.total(values[start:stop])
        return result

    def at_opens(self, holdings: Holdings, closes: FloatArray) -> FloatArray:
        """Return each day's holdings at the adjusted previous close, given the sums at each close."""
        result, days = np.concatenate([closes[:1], closes[:-1]]), np.union1d(holdings.opens, list(self.periods))
        values = holdings.opening_values(days)
        for members, (start, stop) in zip(self._members, pairwise([*self.periods, self._days]), strict=True):
            inside = (days >= start) & (days < stop)
            result[days[inside]] = 0.0
            columns = [self.column[name] for name in members.ids]
            result[days[inside, np.newaxis], columns] = members.total(values[inside])
        return result

    def children_on(self, day: int) -> Children:
        return self.periods[max(start for start in self.periods if start <= day)]

    def turnover(self, holdings: Holdings, days: Iterable[int]) -> FloatArray:
        """Return one-way turnover at the opens of some days: half the sum of |weight at the close - adjusted
        weight|.
        """
        result = np.zeros((self._days, len(self.ids)))
        starts = list(self.periods)
        for day in days:
            sides = [(day - 1, holdings.value[day - 1]), (day, holdings.opening_values([day])[0])]
            keys, weights = [], []
            for sign, (row, values) in zip((-1, 1), sides, strict=True):
                members = self._members[int(np.searchsorted(starts, row, side="right")) - 1]
                place = np.array([self.column[name] for name in members.ids])
                index, stock = np.repeat(place, np.diff(members.matrix.indptr)), members.matrix.indices
                totals = np.bincount(index, weights=values[stock])[index]
                keys.append(index * len(values) + stock)
                weights.append(np.divide(sign * values[stock], totals, out=np.zeros(len(stock)), where=totals > 0))
            pairs, pair = np.unique(np.concatenate(keys), return_inverse=True)
            moves = np.abs(np.bincount(pair, weights=np.concatenate(weights)))
            result[day] = np.bincount(pairs // holdings.value.shape[1], weights=moves, minlength=len(self.ids)) / 2
        return result
