"""An index's holdings from day to day: deletions, actions, share changes, rebalances, additions and daily capping."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calculators.arrays import BoolArray, Day, FloatArray
from calculators.calendar import Calendar
from calculators.equity.actions import Action
from calculators.equity.book import Book
from calculators.equity.capping import breached
from calculators.equity.market import Market
from calculators.equity.rebalancing import Rebalance, carried_forward, progress
from calculators.equity.weighting import Weighting, units_for, weigh
from calculators.errors import CalculationError


@dataclass(frozen=True)
class Composition:
    """Who may be in an index."""

    rebalances: Sequence[Rebalance]  # those with a step on the days in hand, and the base date's if it is one of them
    members: pd.DataFrame | None = None  # its rows of the `members` feed; None if every stock is a candidate
    follows: bool = False  # members join on their date, not at a rebalance
    admitted: Mapping[Day, Sequence[str]] = field(default_factory=dict)  # who passed the rules at each review, if any
    # Each decision's stock, first and last day, and whether it is in or out. The later one counts.
    decided: Sequence[tuple[str, Day, Day, bool]] = ()

    def overruled(self, market: Market, allowed: BoolArray) -> BoolArray:
        """Days by stocks, with the decisions laid over them."""
        for name, first, last, inside in self.decided:
            if name in market.column:
                allowed[(market.days >= first) & (market.days <= last), market.column[name]] = inside
        return allowed


class Maintenance:
    """Takes a book from the close of one day of a market to the open of the next."""

    def __init__(
        self, market: Market, calendar: Calendar, currency: str, rules: Weighting, composition: Composition
    ) -> None:
        self.market, self.calendar, self.rules, self.follows = market, calendar, rules, composition.follows
        self.currency, self.fx = currency, market.fx(currency)
        self.iwf = market.iwf(rules.float_adjusted, rules.foreign_limits)
        self.member = composition.overruled(market, market.members(composition.members))
        self.steps = {
            market.row(day): (rebalance, step)
            for rebalance in composition.rebalances
            for step, day in enumerate(rebalance.steps)
            if market.days[0] < day <= market.days[-1]
        }
        self.entrant = self._entrants(composition) if self.follows else self.member

    def _entrants(self, composition: Composition) -> BoolArray:
        """Who can join at each open: a member that has a previous close, and a share count if it needs one."""
        market = self.market
        able = self.member & market.listed
        able[1:] &= market.close[:-1] > 0
        if self.rules.by_market_cap:
            able &= market.shares * self.iwf > 0
        passed = np.ones(able.shape, dtype=bool)
        for day in sorted(composition.admitted):
            passed[market.days > day] = market.ids.isin(composition.admitted[day])
        return able & composition.overruled(market, passed)

    def busy(self) -> BoolArray:
        """The days at whose opens the feeds change anything. The first open is always looked at, for corrections."""
        market = self.market
        busy = np.full(len(market.days), self.rules.daily_buffer is not None)
        for table in (self.member, self.entrant, market.listed, market.count_row):
            busy[1:] |= (table[1:] != table[:-1]).any(axis=1)
        busy[[1, *self.steps, *market.actions_by_day]] = True
        return busy

    def empty_book(self) -> Book:
        """Nothing held, at the close of the market's first day."""
        market, size = self.market, len(self.market.ids)
        shares, iwf, price, fx = (table[0].copy() for table in (market.shares, self.iwf, market.close, self.fx))
        return Book(self.rules, np.zeros(size), shares, iwf, price, fx, np.zeros(size), np.full(size, -1))

    def launch(self, rebalance: Rebalance) -> Book:
        """The book at the close of the base date, which is the market's first day."""
        book = self.empty_book()
        book.units = self._target(book, rebalance, 0, self.market.listed[0])
        return book

    def open(self, book: Book, day: int, past_values: Mapping[Day, float]) -> None:
        """Make the changes of one open. `past_values` has the index's market value on pricing dates."""
        market = self.market
        actions = [(action, market.column[action.security_id]) for action in market.actions_by_day.get(day, ())]
        spin_offs = [(action, n, market.column[str(action.other)]) for action, n in actions if _joins(action, market)]
        self._delete(book, day, actions)
        for action, n in actions:
            if action.reprices:
                book.reprice(action, n)
        issuers = {market.column[a.other]: a for a, _ in actions if a.kind == "merger" and a.other in market.column}
        book.follow_shares(market.shares[day], self.iwf[day], issuers)
        if day in self.steps:
            self._rebalance(book, day, past_values, [new for _, _, new in spin_offs])
        if self.follows:
            joining = self.entrant[day] & ~book.held & (book.price > 0)
            joining[[new for _, n, new in spin_offs if book.held[n] or joining[n]]] = False
            self._add(book, joining)
        for action, n in actions:
            if action.joins and book.units[n] > 0:
                if action.other not in market.column:
                    raise CalculationError(f"{action} brings in {action.other}, which is not in the stocks feed")
                book.spin_off(action, n, market.column[action.other])
        if self.rules.daily_buffer is not None and not book.origin.any():
            self._cap(book, self.rules.daily_buffer)

    def _delete(self, book: Book, day: int, actions: list[tuple[Action, int]]) -> None:
        """A spun-off stock needs no `members` row until it has traded and, if the index has them, a rebalance comes."""
        book.parent[(book.parent >= 0) & (book.price > 0) & (self.member[day - 1] | self.follows)] = -1
        gone = book.held & ~self.market.listed[day]
        if not (gone.any() or (book.held & ~self.member[day]).any()):
            return
        for action, n in actions:
            if gone[n] and action.kind in ("merger", "delisting"):
                book.remove(action.kind, [n], action)
        book.remove("delisting", gone & book.held)
        book.remove("deletion", book.held & ~self.member[day] & (book.parent < 0))

    def _target(self, book: Book, rebalance: Rebalance, day: int, allowed: BoolArray) -> FloatArray:
        """A rebalance's units today, less those no longer allowed, with what has been spun off since it was priced."""
        market = self.market
        units, parent = carried_forward(rebalance, market, self.rules, market.days[day])
        # A spin-off that the index has had and deleted does not come back.
        spun = (parent >= 0) & (units[parent] > 0) & (book.held | ~book.held[parent]) & market.listed[day]
        for action in market.actions:
            if _joins(action, market) and spun[new := market.column[str(action.other)]] and not book.held[new]:
                if not market.price_date[max(day - 1, 0), new] >= action.date:
                    book.price[new] = 0.0
                if book.price[new] == 0 or math.isnan(book.shares[new]):
                    book.shares[new], book.iwf[new] = book.shares[parent[new]] * action.ratio, book.iwf[parent[new]]
        book.parent[:] = np.where(spun, parent, np.where(book.untraded | (units == 0), book.parent, -1))
        return np.where(allowed | spun, units, 0.0)

    def _rebalance(self, book: Book, day: int, past_values: Mapping[Day, float], spun_today: list[int]) -> None:
        """One step. Weights are linear in units at the pricing date's prices, so the units are smoothed instead."""
        market, (rebalance, step) = self.market, self.steps[day]
        worth = math.fsum(book.values()) if book.untraded.any() else 0.0
        units = self._target(book, rebalance, day, self.member[day] & market.listed[day])
        for new in spun_today:
            if not book.held[new] and book.parent[new] >= 0:
                units[new], book.parent[new] = 0.0, -1
        if len(rebalance.steps) > 1:
            if step == 0:
                book.origin = book.units * (rebalance.value / past_values[rebalance.priced_on])
            done = progress(market.exchange_closed(self.calendar.shift(rebalance.steps, -1)), units == 0)[step]
            units = np.where(done == 1, units, book.origin + done * (units - book.origin))
        if step == len(rebalance.steps) - 1:
            book.origin = np.zeros(len(units))
        kept = book.held & book.untraded & (units == 0)
        book.change("rebalance", (units != book.units) & ~kept, units=units)
        if kept.any() and self.rules.fixed and worth > 0:
            # It cannot be sold before it trades, so it keeps its claim on the same part of the index.
            book.change("rebalance", kept, units=book.units * (math.fsum(book.values()) / worth))
        book.parent[~book.held] = -1

    def _weights(self, book: Book, stocks: BoolArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The scheme's weights for some stocks at the adjusted close, with their prices and float values."""
        price = (book.price * book.fx)[stocks]
        value = price * (book.shares * book.iwf)[stocks]
        return weigh(self.rules, self.market.stocks[stocks], price, value), price, value

    def _add(self, book: Book, joining: BoolArray) -> None:
        """Newcomers take the weights that the scheme gives them now. The others keep their proportions."""
        if self.rules.plain or not joining.any():
            book.change("addition", joining, units=1.0)
            return
        stocks = joining | (book.values() > 0)
        weights, price, value = self._weights(book, stocks)
        fresh, total = units_for(self.rules, weights, price, value)
        others = math.fsum(weights[~joining[stocks]])
        units = np.zeros(len(joining))
        units[stocks] = fresh * (math.fsum(book.values()) / (others * total) if others else 1.0)
        book.change("addition", joining, units=units)

    def _cap(self, book: Book, buffer: float) -> None:
        values = book.values()
        stocks = values > 0
        weights = values[stocks] / math.fsum(values)
        if stocks.any() and breached(weights, self.market.stocks[stocks], self.rules.limits, buffer):
            units = book.units.copy()
            units[stocks] = units_for(self.rules, *self._weights(book, stocks))[0]
            units[book.untraded] *= (units / np.where(book.held, book.units, 1.0))[book.parent[book.untraded]]
            book.change("capping", units != book.units, units=units)


def _joins(action: Action, market: Market) -> bool:
    return action.joins and action.other in market.column
