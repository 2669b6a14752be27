"""Regular coupon dates, which run back from maturity, for inferring the terms that a publisher's file omits."""

import numpy as np
import pandas as pd


def coupon_period(day: pd.Series, maturity: pd.Series, months: pd.Series | int = 6) -> tuple[pd.Series, pd.Series]:
    """Return the regular coupon date on or before each day, and the next one.

    A month-end maturity pays on month-ends.
    """
    apart = (maturity.dt.year - day.dt.year) * 12 + maturity.dt.month - day.dt.month
    back = apart // months * months
    back = back + months * (_months_before(maturity, back) > day)
    return _months_before(maturity, back), _months_before(maturity, back - months)


def _months_before(maturity: pd.Series, months: pd.Series) -> pd.Series:
    month = maturity.to_numpy().astype("M8[M]") - months.to_numpy().astype("m8[M]")
    day = np.where(maturity.dt.is_month_end, 31, maturity.dt.day)
    last = (month + 1).astype("M8[D]") - 1
    return pd.Series(np.minimum(month.astype("M8[D]") + (day - 1), last), index=maturity.index)
