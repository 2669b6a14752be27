"""The cash multipliers, which chain month to month, and the levels that rest on them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, Day, FloatArray, month_end
from calculators.asof import InForce
from calculators.securitized import cash, multiplier
from calculators.securitized.totals import DAILY, Matrices
from indexstore.errors import InputError
from indexstore.families.securitized.periods import Period
from indexstore.families.securitized.tables import CASH, LEVELS, MULTIPLIERS, TOTALS
from orchestration.engine.context import StageContext
from orchestration.engine.stages import Rows
from orchestration.families.securitized.work import FAMILIES, Work, long_rows, month_of_work

OPENING = ["base_market_value", "base_clean_value", "base_accrued_value"]


def multiply(run: StageContext) -> Iterator[Rows]:
    for month in run.months(*FAMILIES):
        for work in month_of_work(run, month):
            period, days = work.period, work.days
            if days[0] == period.opened:
                yield {MULTIPLIERS: _carried_on(run, period, pd.DataFrame(index=pd.Index([], dtype="str")))}
            if period.definition.cash:
                yield {CASH: work.rows("index_id", period.bases["index_id"], _accounts(run, work)._asdict())}
            if days[-1] == month_end(days[-1]) and days[-1] > period.opened:
                following = Period(run.results, period.root, days[-1])
                yield {MULTIPLIERS: _carried_on(run, following, _closing(period, days[-1]))}


def _totals(period: Period, days: DateArray) -> Matrices:
    """Totals with a column for each index that has multipliers; zero for one that is empty."""
    totals = period.matrices(TOTALS, days, [*DAILY, "clean_value"])
    totals |= {name: period.bases[name].to_numpy()[np.newaxis] for name in OPENING}
    totals["cash"] = period.cash(days)
    column = pd.Index(period.bases["index_id"]).get_indexer(period.multipliers["index_id"])
    totals = {name: np.where(column >= 0, matrix[:, column], 0.0) for name, matrix in totals.items()}
    return totals | {"base_cash": period.multipliers["base_cash"].to_numpy()}


def _start(period: Period) -> Matrices:
    return {name: period.multipliers[name].to_numpy() for name in multiplier.CARRIED}


def _closing(period: Period, day: Day) -> pd.DataFrame:
    totals = _totals(period, np.array([day]))
    closing = multiplier.advance(_start(period), totals) | {
        "month_growth": multiplier.month_to_date_growth(totals),
        "cash_multiplier": multiplier.reinvestment(totals),
        "base_cash": totals["cash"],
    }
    return pd.DataFrame({name: row[0] for name, row in closing.items()}, period.multipliers["index_id"])


def _carried_on(run: StageContext, period: Period, closing: pd.DataFrame) -> dict[str, Any]:
    """The multipliers that open a period: those that closed the last, and new ones for indices that start now."""
    new = period.bases[~period.bases["index_id"].isin(closing.index)].set_index("index_id")
    first = multiplier.first_multipliers({name: new[name].to_numpy() for name in OPENING})
    rows = pd.concat([closing, pd.DataFrame(first, new.index).assign(base_cash=0.0)])
    days = np.array([period.opened])
    if period.definition.cash:
        rows["cash_rate"] = _rates(run, period, days)[0]
    if not period.definition.cash or period.rebalance[1] == period.opened:
        rows["base_cash"] = 0.0
    return long_rows(period.root, days, "index_id", rows.index, dict(rows.items()))


def _rates(run: StageContext, period: Period, days: DateArray) -> FloatArray:
    name = period.definition.cash.rate
    rates = InForce(run.feeds.frame("rates"), "rate_id", [name], days).numbers("rate")[:, 0]
    if np.isnan(rates[0]):
        raise InputError(f"{period.root} needs the rate {name!r} on {days[0]}, and the rates feed has none by then")
    return rates


def _accounts(run: StageContext, work: Work) -> cash.Account:
    period, terms = work.period, work.period.definition.cash
    if work.resumes is None:
        opening = period.multipliers.set_index("index_id").loc[period.bases["index_id"]]
        since, account = period.opened, cash.open_account(opening["base_cash"].to_numpy(), opening["cash_rate"].iloc[0])
    else:
        stored = period.matrices(CASH, np.array([work.resumes]), list(cash.Account._fields))
        since, account = work.resumes, cash.Account(**{name: row[0] for name, row in stored.items()})
    rates = _rates(run, period, work.days)
    return cash.accrue(account, since, work.days, period.received(work.days), rates, terms.accrual, terms.days_in_year)


def levels(run: StageContext, month: str) -> Iterator[Rows]:
    for work in month_of_work(run, month):
        period, days, base_value = work.period, work.days, work.due.definition.base_value
        start, totals, ids = _start(period), _totals(period, days), period.multipliers["index_id"]
        opening = (days == period.opened)[:, np.newaxis]
        grown = {name: np.where(opening, start[name], now) for name, now in multiplier.advance(start, totals).items()}
        series = multiplier.levels(grown, base_value)
        before = month_start = multiplier.levels(start, base_value)["total_return"]
        if work.resumes is not None:
            before = period.matrices(LEVELS, np.array([work.resumes]), ["total_return"])["total_return"]
        returns = multiplier.returns(series["total_return"], before, month_start)
        series |= {name: np.where(opening, np.nan, values) for name, values in returns.items()}
        yield {LEVELS: work.rows("index_id", ids, series)}
        if days[-1] > period.opened:
            yield from _newcomers(Period(run.results, period.root, days[-1]), ids, base_value)


def _newcomers(following: Period, known: pd.Series, base_value: float) -> Iterator[Rows]:
    """A sub-index's first level, on the month-end at which it first has members."""
    new = following.multipliers[~following.multipliers["index_id"].isin(known)]
    if len(new):
        series = multiplier.levels({name: new[name].to_numpy() for name in multiplier.CARRIED}, base_value)
        yield {LEVELS: long_rows(following.root, np.array([following.opened]), "index_id", new["index_id"], series)}
