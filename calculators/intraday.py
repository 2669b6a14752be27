"""Intraday levels. Fixed Income Policies & Practices, Calculations and Pricing Disruptions."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from calculators.arrays import FloatArray, IntArray
from calculators.compiled import kernel
from calculators.exposures import Exposures, Follower

ROUNDING = 1 + 1e-12  # a move of exactly the threshold is within it

Threshold = Callable[[str], float]


@dataclass(frozen=True)
class Alert:
    kind: str  # security or index
    name: str
    event: str  # held, released or confirmed
    value: float  # the price or level in question
    accepted: float  # the last one accepted before it


@kernel()
def _screen(
    places: Any, values: Any, limits: Any, accepted: Any, latest: Any, held: Any, moved: Any, events: Any
) -> int:
    """Fills a row of `events` for each hold or release: the value's position, 1 for a hold, and the last accepted."""
    count = 0
    for n in range(len(places)):
        place, value = places[n], values[n]
        if place < 0 or not math.isfinite(value):
            continue
        before = accepted[place]
        breach = before != 0 and abs(value - before) > limits[place] * abs(before)  # a spin-off opens at zero
        if breach != held[place]:
            events[count, 0], events[count, 1], events[count, 2] = n, 1.0 if breach else 0.0, before
            held[place] = breach
            count += 1
        latest[place] = value
        if not breach:
            accepted[place], moved[place] = value, True
    return count


@kernel()
def _changes(security: Any, opening: Any, accepted: Any, moved: Any, out: Any) -> None:
    for n in range(len(out)):
        out[n] = accepted[security[n]] - opening[n] if moved[security[n]] else 0.0


class Gate:
    """Holds a value that is too far from the last one accepted, until it is confirmed or another is near enough."""

    def __init__(self, kind: str, names: Sequence[str], opening: FloatArray, threshold: Threshold) -> None:
        self.kind, self.names = kind, pd.Index(names, dtype=object)
        self.accepted, self.latest = np.array(opening, dtype=float), np.array(opening, dtype=float)
        self.held, self.moved = np.zeros(len(names), dtype=bool), np.zeros(len(names), dtype=bool)
        self._limits = ROUNDING * np.array([threshold(name) for name in names], dtype=float)
        self._all, self._events = np.arange(len(names)), np.empty((0, 3))

    def places(self, names: Any) -> IntArray:
        """Return positions in `names`, or -1.

        Given that very index, as for a snapshot of all prices, nothing is looked up.
        """
        return self._all if names is self.names else self.names.get_indexer(pd.Index(names, dtype=object))

    def take(self, places: IntArray, values: FloatArray) -> list[Alert]:
        """Take values in order of arrival, and return the alerts that they raise.

        Each is for a position in `names`; -1 passes one over.
        """
        if len(places) > len(self._events):
            self._events = np.empty((len(places), 3))
        count = _screen(places, values, self._limits, self.accepted, self.latest, self.held, self.moved, self._events)
        return [
            Alert(self.kind, self.names[places[int(n)]], "held" if held else "released", float(values[int(n)]), before)
            for n, held, before in self._events[:count].tolist()
        ]

    def confirm(self, name: str) -> list[Alert]:
        """Accept a held value, and return the alert that says so. The threshold then runs from it."""
        place = self.places([name])[0]
        if place < 0 or not self.held[place]:
            return []
        alert = Alert(self.kind, name, "confirmed", float(self.latest[place]), float(self.accepted[place]))
        self.accepted[place], self.held[place], self.moved[place] = self.latest[place], False, True
        return [alert]


class Board:
    """Many indices on one day. `levels` has a row for each of `series` and a column for each of `indices.names`."""

    def __init__(
        self,
        books: Sequence[Exposures],
        followers: Sequence[Follower],
        security_limit: Threshold,
        index_limit: Threshold,
    ) -> None:
        """Each follower comes after those that it reads."""
        own = [name for book in books for name in book.membership.ids]
        names = [*own, *(follower.index_id for follower in followers)]
        self.series = list(dict.fromkeys([*(s for book in books for s in book.levels), *(f.series for f in followers)]))
        self._lay_out(books, followers, security_limit)
        self._opening, self._points = (self._by_series(books, name) for name in ("levels", "points"))
        self._own = np.arange(len(own))
        heads = [self.series.index(next(iter(book.levels))) for book in books for _ in book.membership.ids]
        self._headline = np.array(heads, dtype=np.int64) * len(own) + self._own
        self.levels = np.full((len(self.series), len(names)), np.nan)
        self.levels[:, : len(own)] = self._opening
        self._followers = [
            (each, [self._reader(names, *read) for read in zip(each.inputs, each.closes, strict=True)])
            for each in followers
        ]
        for place, (follower, readers) in enumerate(self._followers, len(own)):
            self.levels[self.series.index(follower.series), place] = follower.level([read() for read in readers])
        opening = [*self._opening.take(self._headline), *np.nansum(self.levels[:, len(own) :], axis=0)]
        self.indices = Gate("index", names, np.array(opening), index_limit)

    def _lay_out(self, books: Sequence[Exposures], followers: Sequence[Follower], limit: Threshold) -> None:
        """A column for each security, or several if indices close it at different prices. An outside index is one."""
        outside = [
            (name, close)
            for each in followers
            for (name, series), close in zip(each.inputs, each.closes, strict=True)
            if series is None
        ]
        ids = [*(name for book in books for name in book.securities), *(name for name, _ in outside)]
        prices = np.concatenate([*(book.prices for book in books), [close for _, close in outside]])
        held = pd.DataFrame({"id": pd.Series(ids, dtype=object), "price": prices})
        column = held.groupby(["id", "price"], sort=False, dropna=False).ngroup().to_numpy()
        columns = held.drop_duplicates()
        first = columns.drop_duplicates("id")
        self.securities = Gate("security", list(first["id"]), first["price"].to_numpy(), limit)
        self._security, self._prices = self.securities.names.get_indexer(columns["id"]), columns["price"].to_numpy()
        self._moves = np.zeros(len(columns))
        blocks, start = [sparse.csr_array((0, len(columns)))], 0
        for book in books:
            size = len(book.securities)
            spread = (book.value_per_point, (np.arange(size), column[start : start + size]))
            blocks.append(book.membership.matrix @ sparse.csr_array(spread, shape=(size, len(columns))))
            start += size
        self._matrix = sparse.vstack(blocks, format="csr")
        self._matrix.sort_indices()

    def _by_series(self, books: Sequence[Exposures], field: str) -> FloatArray:
        def row(series: str) -> FloatArray:
            found = (getattr(book, field).get(series, np.full(len(book.membership.ids), np.nan)) for book in books)
            return np.concatenate([np.empty(0), *found])

        return np.array([row(series) for series in self.series])

    def _reader(self, names: list[str], source: tuple[str, str | None], close: float) -> Callable[[], float]:
        name, series = source
        if series is None:
            place = self.securities.names.get_loc(name)
            return lambda: float(self.securities.accepted[place])
        if name not in names:  # it is not calculated today
            return lambda: close
        cell = self.series.index(series), names.index(name)
        return lambda: float(self.levels[cell])

    def quote(self, securities: Any, prices: Any) -> list[Alert]:
        """Return the alerts that some prices raise.

        Take prices in order of arrival. Those of securities that no index holds are passed over.
        """
        return self.securities.take(self.securities.places(securities), np.array(prices, dtype=float))

    def tick(self) -> list[Alert]:
        """Return the alerts that a tick raises.

        Calculate every index from the accepted prices. A held index keeps its last levels.
        """
        _changes(self._security, self._prices, self.securities.accepted, self.securities.moved, self._moves)
        levels = self._opening + self._points * (self._matrix @ self._moves)
        alerts, own = self.indices.take(self._own, levels.take(self._headline)), len(self._own)
        np.copyto(self.levels[:, :own], levels, where=~self.indices.held[:own])
        for place, (follower, readers) in enumerate(self._followers, own):
            with suppress(ArithmeticError, ValueError):  # an underlying at or below zero has no return; the level stays
                level = follower.level([read() for read in readers])
                alerts += self.indices.take(np.array([place]), np.array([level]))
                self.levels[self.series.index(follower.series), place] = self.indices.accepted[place]
        return alerts
