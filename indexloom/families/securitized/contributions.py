"""Each tranche's part in an index's daily total return."""

import numpy as np
import pandas as pd

from calculators.arrays import Day, FloatArray, as_days, ratio
from indexloom.explain.kit import CONTRIBUTION
from indexstore.families.securitized.gains import Closes, closes
from indexstore.families.securitized.readers import classified
from indexstore.results import Results

CASH = "(cash)"  # stands for a liquid index's money-market account
LABELS = ["deal_id", "vintage", "sector", "rating", "initial_rating", "seniority", "state", "collateral", "rate_type"]


def contributions(results: Results, index_id: str, first: Day, last: Day) -> pd.DataFrame:
    """Return each gain over the index's value at the previous close, cash included. Labels are those of the rebalance.

    Interest is what accrued or was received. All else is price: paydowns at par, write-downs and the cost of entry too.
    """
    frames = [_parts(held, index_id) for held in closes(results, index_id, first, last)]
    if not frames:
        types = {"date": "datetime64[ms]", "security_id": "str"} | dict.fromkeys(CONTRIBUTION[2:], "float64")
        return pd.DataFrame(columns=CONTRIBUTION).astype(types)
    rows = pd.concat(frames).sort_values("date", kind="stable")
    return rows[as_days(rows["date"]) >= first].reset_index(drop=True)


def _parts(held: Closes, index_id: str) -> pd.DataFrame:
    period, account = held.period, _account(held, index_id)
    value = held.market_value.sum(axis=1) + account
    before = value[:-1] * (value[0] > 0)  # an index that opens with nothing holds its level
    interest, per_day = np.diff(held.interest, axis=0), before[:, np.newaxis]
    rows = held.rows(price=ratio(held.gain - interest, per_day, 0.0), interest=ratio(interest, per_day, 0.0))
    if period.definition.cash:
        earned = ratio(np.diff(account - held.cash.sum(axis=1)), before, 0.0)
        days = held.days.astype("datetime64[ms]")
        rows = pd.concat([rows, pd.DataFrame({"date": days, "security_id": CASH, "price": 0.0, "interest": earned})])
    labels = classified(period.results, period.root, *period.rebalance).filter(["security_id", *LABELS])
    labels = labels.astype({"vintage": "str"})
    return rows.assign(currency=0.0, hedge=0.0).merge(labels, on="security_id", how="left")


def _account(held: Closes, index_id: str) -> FloatArray:
    """CASH at t-s and on each day."""
    period = held.period
    if not period.definition.cash:
        return held.cash.sum(axis=1)
    carried = period.multipliers.set_index("index_id").loc[index_id, "base_cash"]
    return np.append(carried, period.cash(held.days)[:, period.membership.ids.index(index_id)])
