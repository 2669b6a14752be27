"""What cash earns from one calculation day to the next. Rates are fractions a year unless they say percent."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, Day, IntArray, as_days
from calculators.asof import known_from, rows_in_force
from calculators.errors import CalculationError

Accrual = Literal["simple", "compound", "t_bill"]

FORMULAS = {
    "simple": "interest = rate * days / rate_year",
    "compound": "interest = (1 + rate / rate_year) ^ days - 1",
    "t_bill": "interest = (1 / (1 - 91 / rate_year * rate)) ^ (days / 91) - 1",
}
ROLLING_FORMULA = (
    "interest = (days * rate - (rate - earlier_rate - days * (rate - two_month_rate) / 30) * 90) / rate_year"
)


def accrue(accrual: Accrual, rate: float, days: int, year: int) -> float:
    """The return on cash over some calendar days. Weighted Return Indices, Interest Return Options."""
    if accrual == "simple":
        return rate * days / year
    if accrual == "compound":
        return (1 + rate / year) ** days - 1
    if 91 / year * rate >= 1:
        raise CalculationError(f"a 91-day bill has no price at a discount rate of {100 * rate:g}%")
    return (1 / (1 - 91 / year * rate)) ** (days / 91) - 1


def roll_three_months(rate: float, earlier_rate: float, two_month_rate: float, days: int, year: int) -> float:
    """Return the return on a rolling three-month deposit: its carry, less 90 days of the change in its own rate.

    That rate moves with the market, and slides towards the two-month rate as the deposit ages. Risk Control Indices.
    """
    return (days * rate - (rate - earlier_rate - days * (rate - two_month_rate) / 30) * 90) / year


@dataclass(frozen=True)
class RateTerm:
    """A rate series plus a spread, for fixings from `start` on. Without a series the spread is a flat rate."""

    rate_id: str | None = None
    spread: float = 0.0
    year: int = 360
    accrual: Accrual = "simple"
    two_month: str | None = None  # makes `rate_id` a rolling three-month deposit
    start: Day | None = None


@dataclass
class Interest:
    """For each day: what cash earned since the day before, the numbers behind it, and the feed rows that they used."""

    earned: list[float]
    terms: list[dict[str, float]]
    formulas: list[list[str]]
    rows: list[tuple[int, int]] = field(default_factory=list)  # (day, position in the feed)


def fixing_rows(rates: pd.DataFrame, rate_id: str, fixed_on: DateArray, needed_on: DateArray) -> IntArray:
    """Return, for each pair of dates, the position of the latest row dated by the first and known by the second, or -1.

    Both lists ascend. An overnight rate that comes out the next morning is thus in time for that day's close.
    """
    mine = np.flatnonzero(rates["rate_id"].to_numpy() == rate_id)
    dates = as_days(rates["date"])[mine]
    known = known_from(rates)[mine]
    first = np.maximum(np.searchsorted(fixed_on, dates), np.searchsorted(needed_on, known))
    usable = np.append(needed_on, np.datetime64("9999-12-31"))[first]
    found = rows_in_force(np.zeros(len(mine), dtype=np.int64), dates, usable, needed_on, 1, known.view(np.int64))
    return np.append(mine, -1)[found[:, 0]]


def interest(rates: pd.DataFrame, terms: Sequence[RateTerm], days: DateArray, start: int) -> Interest:
    """Return interest for each day after position `start`, at the previous calculation day's rate.

    No terms, no interest.
    """
    result = Interest([0.0] * len(days), [{"interest": 0.0}] * len(days), [[]] * len(days))
    starts = as_days([term.start for term in terms[1:]])
    wanted = np.arange(start + 1, len(days))
    in_force = np.searchsorted(starts, days[wanted - 1], side="right")
    for number, term in enumerate(terms):
        _accrue_term(result, rates, term, days, wanted[in_force == number])
    return result


def _accrue_term(result: Interest, rates: pd.DataFrame, term: RateTerm, days: DateArray, wanted: IntArray) -> None:
    def fixings(rate_id: str | None, back: int) -> list[float]:
        if rate_id is None:
            return [term.spread] * len(wanted)
        fixed_on = np.where(wanted >= back, days[wanted - back], days[0] - 1)
        rows = fixing_rows(rates, rate_id, fixed_on, days[wanted])
        if (rows < 0).any():
            raise CalculationError(f"the rates feed has no {rate_id!r} on or before {fixed_on[rows < 0][0]}")
        result.rows += zip(wanted.tolist(), rows.tolist(), strict=True)
        return (rates["rate"].to_numpy(dtype=float)[rows] / 100 + term.spread).tolist()

    rate = fixings(term.rate_id, 1)
    rolling = (fixings(term.rate_id, 2), fixings(term.two_month, 1)) if term.two_month else None
    elapsed = (days[wanted] - days[wanted - 1]).astype(int).tolist()
    for n, day in enumerate(wanted.tolist()):
        numbers = {"rate": rate[n], "days": elapsed[n], "rate_year": term.year}
        if rolling:
            numbers |= {"earlier_rate": rolling[0][n], "two_month_rate": rolling[1][n]}
            earned = roll_three_months(rate[n], rolling[0][n], rolling[1][n], elapsed[n], term.year)
        else:
            earned = accrue(term.accrual, rate[n], elapsed[n], term.year)
        result.earned[day], result.terms[day] = earned, numbers | {"interest": earned}
        result.formulas[day] = [ROLLING_FORMULA if rolling else FORMULAS[term.accrual]]
