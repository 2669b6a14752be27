"""Exchange rates into an index's currency, and the value of a forward that ends at a month-end."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, FloatArray, add_months, month_end
from calculators.calendar import Calendar
from calculators.fx import ExchangeRates

Quote = Literal["spot", "forward", "forward_week"]
Interpolation = Literal["calendar_days", "business_days", "expiry"]


class Quotes:
    """Units of `target` for one unit of another currency, which needs quotes only from the day it is first used."""

    def __init__(self, fx: pd.DataFrame, days: DateArray, target: str) -> None:
        self._fx, self._days, self.target = fx, days, target
        self._series: dict[tuple[str, str], tuple[int, ExchangeRates, list[float]]] = {}
        self._used: set[tuple[int, str, Quote]] = set()

    def rate(self, currency: str, day: int, quote: Quote = "spot") -> float:
        if currency == self.target:
            return 1.0
        found = self._series.get((currency, quote))
        if found is None or day < found[0]:
            table = ExchangeRates(self._fx, self._days[day:], quote)
            found = self._series[currency, quote] = (day, table, table.rate(currency, self.target).tolist())
        self._used.add((day, currency, quote))
        return found[2][day - found[0]]

    def take_rows(self) -> list[tuple[Quote, int]]:
        """Return the quotes read since the last call, each with the label of its row in the feed."""
        rows = set()
        for day, currency, quote in self._used:
            first, table, _ = self._series[currency, quote]
            for column, _ in table.route(currency, self.target, day - first):
                rows.add((quote, table.quotes.rows.index[table.quotes.position[day - first, column]]))
        self._used.clear()
        return sorted(rows)


def month_ends(calendar: Calendar, days: DateArray) -> DateArray:
    """Return the last business day of each month from the first day's to two after the last day's."""
    months = np.arange(days[0].astype("datetime64[M]"), days[-1].astype("datetime64[M]") + 3)
    return calendar.preceding(month_end(months.astype("datetime64[D]")))


def one_month_after(calendar: Calendar, days: DateArray) -> DateArray:
    """Return a one-month forward's expiry: modified following, and from a month's last business day to the next
    month's.
    """
    plain = add_months(days, 1)
    last = calendar.preceding(month_end(plain))
    return np.where(days >= calendar.preceding(month_end(days)), last, np.minimum(calendar.following(plain), last))


def share_left(
    calendar: Calendar, days: DateArray, ends: DateArray, interpolation: Interpolation, settlement_days: int = 0
) -> FloatArray:
    """Return the share of the one-month forward points that a contract ending on `ends` still carries on each day.

    `calendar_days` and `business_days` are (D - d) / D; `expiry` is Days(d, nrb) / Days(d, exp), between value dates.
    """
    if interpolation == "expiry":
        value_dates = calendar.shift(days, settlement_days)
        left = calendar.shift(ends, settlement_days) - value_dates
        return left / (one_month_after(calendar, value_dates) - value_dates)
    before_month = ends.astype("datetime64[M]").astype("datetime64[D]") - 1
    if interpolation == "business_days":
        return np.minimum(calendar.count(days, ends) / calendar.count(before_month, ends), 1.0)
    return np.minimum((ends - days) / (ends - before_month), 1.0)


@dataclass
class Forwards:
    """Interpolated forward rates: F_I = S + share left x (F - S)."""

    quotes: Quotes
    current: list[float]  # the share left, each day, of the contract that ends on or after it
    following: list[float]  # and of the contract after that
    inverted: bool = False  # interpolate in local currency per unit of index currency, as non-convertibles are quoted

    @classmethod
    def on(
        cls, quotes: Quotes, calendar: Calendar, days: DateArray, interpolation: Interpolation, settlement_days: int = 0
    ) -> "Forwards":
        ends = month_ends(calendar, days)
        current = np.searchsorted(ends, days)
        shares = [share_left(calendar, days, ends[current + n], interpolation, settlement_days) for n in (0, 1)]
        return cls(quotes, shares[0].tolist(), shares[1].tolist(), interpolation == "business_days")

    def rate(self, currency: str, day: int, *, following: bool = False) -> float:
        spot, forward = self.quotes.rate(currency, day), self.quotes.rate(currency, day, "forward")
        share = (self.following if following else self.current)[day]
        if self.inverted:
            return 1 / (1 / spot + share * (1 / forward - 1 / spot))
        return spot + share * (forward - spot)

    def formula(self, currency: str) -> str:
        spot, forward = f"spot_{currency}", f"forward_{currency}"
        if self.inverted:
            return f"interpolated_{currency} = 1 / (1 / {spot} + share_left * (1 / {forward} - 1 / {spot}))"
        return f"interpolated_{currency} = {spot} + share_left * ({forward} - {spot})"
