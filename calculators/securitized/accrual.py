"""Year fractions for bonds whose accrual periods are calendar months."""

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, FloatArray, IntArray, month_end
from calculators.daycount import days_of_360, icma_years

DAY_COUNTS = ("30/360", "30/360 US", "30E/360", "ACT/360", "ACT/365", "ACT/ACT")


def accrued_years(day_count: pd.Series, start: DateArray, end: DateArray) -> FloatArray:
    """Return years from `start` to `end`, never below zero. Columns are tranches; no day count means 30/360."""
    names = day_count.fillna(DAY_COUNTS[0]).to_numpy(dtype=object)
    years = np.zeros(np.broadcast_shapes(start.shape, end.shape))
    for name in pd.unique(names):
        years = np.where(names == name, _years(name, start, end), years)
    return np.maximum(years, 0.0)


def _years(day_count: str, start: DateArray, end: DateArray) -> FloatArray:
    if day_count in ("ACT/360", "ACT/365"):
        return (end - start).astype(np.int64) / int(day_count[-3:])
    (month1, day1), (month2, day2) = _month_and_day(start), _month_and_day(end)
    if day_count == "ACT/ACT":
        length1, length2 = _month_and_day(month_end(start))[1], _month_and_day(month_end(end))[1]
        return icma_years(month1, (day1 - 1) / length1, month2, (day2 - 1) / length2, 12)
    february = (day_count == "30/360 US") & (month1 % 12 == 1) & (start == month_end(start))
    return days_of_360(month1, day1, month2, day2, day_count == "30E/360", february, february & (start == end)) / 360


def _month_and_day(days: DateArray) -> tuple[IntArray, IntArray]:
    month = days.astype("datetime64[M]")
    return month.view(np.int64), (days - month).astype(np.int64) + 1


def days_30e(days: DateArray) -> IntArray:
    """Return each day's number on the 30E/360 count, from 1 January 1970."""
    return days_of_360(0, 1, *_month_and_day(days), True, False, False)
