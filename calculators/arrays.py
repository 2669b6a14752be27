"""Array types and conversions. A matrix has a row for each day and a column for each security."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
DateArray = NDArray[np.datetime64]  # always in days
Day = np.datetime64
MIN_DATE, MAX_DATE = np.datetime64("1800-01-01"), np.datetime64("2999-12-31")  # before and after any date
DAWN, DUSK = MIN_DATE, MAX_DATE  # their names in release 0.1.0


def as_day(value: Any) -> Day:
    """Return a date, timestamp or ISO text as a day."""
    return np.datetime64(value).astype("datetime64[D]")


def as_days(values: Any) -> DateArray:
    """Return a column or list of dates as days; a missing one is NaT."""
    return np.asarray(values).astype("datetime64[D]")


def month_end(days: Any) -> Any:
    """Return the last calendar day of the month of each day."""
    return (days.astype("datetime64[M]") + 1).astype("datetime64[D]") - 1


def add_months(days: Any, months: Any) -> Any:
    """Return the same day of the month, `months` later, or that month's last day if it is shorter."""
    month = days.astype("datetime64[M]")
    first = (month + months).astype("datetime64[D]")
    return np.minimum(first + (days - month.astype("datetime64[D]")), month_end(first))


def ratio(numerator: Any, denominator: Any, otherwise: float = np.nan) -> FloatArray:
    """Return a quotient, or `otherwise` where the denominator is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, dtype=float), np.asarray(denominator, dtype=float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom != 0)


def chain(start: Any, growth: FloatArray) -> FloatArray:
    """Return levels after each row of growth factors, multiplied in day order so that resuming changes no bit."""
    first = np.broadcast_to(np.asarray(start, dtype=float), growth.shape[1:])[np.newaxis]
    return np.cumprod(np.concatenate([first, growth]), axis=0)[1:]
