"""Cash that earns a money-market rate until the next full rebalance: the two forms for liquid indices."""

from typing import Literal, NamedTuple

import numpy as np

from calculators.arrays import DateArray, Day, FloatArray

Accrual = Literal["monthly", "daily"]


class Account(NamedTuple):
    """Each index's cash at a close, as vectors; or on several days, as matrices."""

    cash: FloatArray  # CASH
    received: FloatArray  # CV: the payments since t-s
    annual_interest: FloatArray  # each deposit times the rate at which it was made


def open_account(carried: FloatArray, rate: float) -> Account:
    """Return the account as a period opens. At t-s, CASH(t-s) is deposited at that day's rate, in percent."""
    return Account(carried, np.zeros_like(carried), carried * rate / 100)


def accrue(
    account: Account,
    since: Day,
    days: DateArray,
    received: FloatArray,
    rates: FloatArray,
    accrual: Accrual,
    days_in_year: int,
) -> Account:
    """Return the account on each day after `since`, with simple interest over actual days / `days_in_year`.

    monthly: CASH(t) = CV(t) + CASH(t-s) (1 + Y(t-s) days(t-s, t))
    daily:   each payment CV(j) - CV(j-1) also earns Y(j) days(j, t)
    """
    rows = []
    years = np.diff(days, prepend=since).astype(int) / days_in_year
    for elapsed, total, rate in zip(years, received, rates, strict=True):
        payment = total - account.received
        deposit = payment * rate / 100 if accrual == "daily" else 0.0
        cash = account.cash + payment + account.annual_interest * elapsed
        account = Account(cash, total, account.annual_interest + deposit)
        rows.append(account)
    return Account(*(np.array(column) for column in zip(*rows, strict=True)))
