"""An index's holdings on each day in hand, walked forward from its last close."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import BoolArray, Day, FloatArray
from calculators.equity.book import Book, Change
from calculators.equity.maintenance import Maintenance
from calculators.equity.rebalancing import Rebalance
from calculators.errors import CalculationError


class Holdings:
    """Matrices with a row for each day of the market.

    The first row is the close that the walk starts from. The last is a day not yet traded: only its open means
    anything, and that is the adjusted close of the day before.
    """

    def __init__(self, upkeep: Maintenance, start: Rebalance | pd.DataFrame, past_values: Mapping[Day, float]) -> None:
        """`start` is the base date's rebalance, or the stored rows of the last close."""
        self.market = market = upkeep.market
        book = upkeep.launch(start) if isinstance(start, Rebalance) else _restored(upkeep, start)
        self.price, self.fx = market.close.copy(), upkeep.fx.copy()
        self.price[0], self.fx[0] = book.price, book.fx
        self.previous_price = np.concatenate([self.price[:1], self.price[:-1]])  # adjusted for the day's actions
        self.previous_fx = np.concatenate([self.fx[:1], self.fx[:-1]])
        self.changes: list[tuple[int, Change]] = []
        self.foreseen = True  # whether the last open could be worked out
        self._books, self._book_of = [book], np.zeros(len(market.days), dtype=np.int64)
        self._walk(upkeep, dict(past_values))
        self._require_values(upkeep.currency)

    def _walk(self, upkeep: Maintenance, values: dict[Day, float]) -> None:
        market, book, busy = self.market, self._books[0], upkeep.busy().tolist()
        wanted = {market.row(r.priced_on) for r, _ in upkeep.steps.values() if r.priced_on >= market.days[0]}
        spun = bool((book.parent >= 0).any())
        for day in range(1, len(market.days)):
            if day - 1 in wanted:
                worth = book.index_shares() * self.price[day - 1] * self.fx[day - 1]
                values[market.days[day - 1]] = math.fsum(worth[book.held].tolist())
            if busy[day] or spun:
                book = book.reopened(self.price[day - 1], self.fx[day - 1])
                try:
                    upkeep.open(book, day, values)
                except CalculationError as error:
                    if day < len(market.days) - 1:
                        raise CalculationError(f"at the open of {market.days[day]}, {error}") from None
                    # Tomorrow's inputs may be complete by tomorrow.
                    book, self.foreseen = self._books[-1], False
                    break
                self._keep(book, day)
                spun = bool((book.parent >= 0).any())

    def _keep(self, book: Book, day: int) -> None:
        self._book_of[day:] = len(self._books)
        self._books.append(book)
        self.changes += [(day, change) for change in book.changes]
        self.previous_price[day] = book.price
        # Until a spun-off stock trades it stands at zero, whatever it fetched when issued.
        waiting = book.untraded & ~(self.market.price_date[day] > self.market.days[day - 1])
        self.price[day, waiting] = 0.0
        self.previous_price[day + 1 : day + 2, waiting] = 0.0

    def _require_values(self, currency: str) -> None:
        unknown = self.held & ~np.isfinite(self.index_shares * self.price * self.fx * self.previous_fx)
        for day, n in np.argwhere(unknown[:-1])[:1]:
            name, source = self.market.ids[n], self.market.stocks["currency"][n]
            if np.isnan(self.price[day, n] * self.index_shares[day, n]):
                raise CalculationError(f"{name} has no price or no share count on {self.market.days[day]}")
            day = day - int(np.isfinite(self.fx[day, n]) and day > 0)
            raise CalculationError(
                f"the fx feed has no spot rate from {source} to {currency} on or before {self.market.days[day]}, "
                f"which {name} needs"
            )

    def state(self, name: str) -> Any:
        """A field of the book on each day."""
        return np.array([getattr(book, name) for book in self._books])[self._book_of]

    @cached_property
    def index_shares(self) -> FloatArray:
        return np.array([book.index_shares() for book in self._books])[self._book_of]

    @cached_property
    def held(self) -> BoolArray:
        return self.state("held")

    def worth(self, price: FloatArray, fx: FloatArray) -> FloatArray:
        """Index shares times an amount per share, in index currency; zero for a stock that is not held."""
        return np.where(self.held, self.index_shares * price * fx, 0.0)

    @cached_property
    def value(self) -> FloatArray:
        return self.worth(self.price, self.fx)

    @cached_property
    def opening_value(self) -> FloatArray:
        """The day's holdings at the adjusted previous close."""
        return self.worth(self.previous_price, self.previous_fx)

    def classified_as(self) -> list[tuple[int, dict[int, int]]]:
        """From which days which stocks count as their parents do. One that joined at zero does until it has traded."""
        result: list[tuple[int, dict[int, int]]] = []
        for day, book in zip(np.unique(self._book_of, return_index=True)[1], self._books, strict=True):
            parents = {int(n): int(book.parent[n]) for n in np.flatnonzero(book.untraded)}
            if not result or parents != result[-1][1]:
                result.append((int(day), parents))
        return result


def _restored(upkeep: Maintenance, rows: pd.DataFrame) -> Book:
    """Stocks that were held stand as published; the others as the feeds now have them."""
    book, ids = upkeep.empty_book(), upkeep.market.ids
    rows = rows[rows["held"]]
    columns = ids.get_indexer(rows["security_id"])
    for name in rows["security_id"][columns < 0][:1]:
        raise CalculationError(f"{name} is in the index but not in the stocks feed")
    units = "awf" if upkeep.rules.by_market_cap else "index_shares"
    for name, column in {"units": units, "origin": "origin_units", **{n: n for n in STORED_AS_IS}}.items():
        getattr(book, name)[columns] = rows[column].to_numpy(dtype=float)
    book.parent[columns] = ids.get_indexer(rows["spun_from"])
    for name in ids[np.isnan(book.units)][:1]:
        raise CalculationError(f"{name} needs a share count before the index can be weighted by market cap")
    return book


STORED_AS_IS = ("shares", "iwf", "price", "fx")
