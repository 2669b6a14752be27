"""A gilt's dated date and first coupon date, which no DMO report lists, recovered from published accrued interest.

A first coupon is short, paid on the first regular date after issue, or long, paid on the second.
"""

from functools import cache

import pandas as pd

from calculators.arrays import as_days
from calculators.calendar import Calendar
from indexloom.importers.coupon_grid import coupon_period
from indexstore.feeds.calendars import library_holidays

EX_DIVIDEND_DAYS = 6  # a trade that settles on the seventh business day before a coupon still receives it
ACT_ACT_SINCE = pd.Timestamp("1998-11-01")  # accrued was on ACT/365 before
SHORTEST_FIRST_COUPON = pd.Timedelta(days=60)
EVIDENCE = ("first_priced", "accrues_from", "paid_coupon", "skipped_coupon")


def evidence(rows: pd.DataFrame) -> pd.DataFrame:
    """Return what prices show of each gilt's first coupon; in each column of EVIDENCE, its earliest date.

    `rows` has `security_id, security_type, cpi_lag_months, coupon, maturity_date, date, price, dirty, accrued`.
    """
    shown = _accrual_periods(rows[_accrues_plainly(rows)]).reindex(rows.index).assign(first_priced=rows["date"])
    return shown[list(EVIDENCE)].groupby(rows["security_id"]).transform("min")


def _accrues_plainly(rows: pd.DataFrame) -> pd.Series:
    """Before issue, accrued is zero. With an eight-month lag it is a share of a coupon that prices do not show."""
    coupon_bearing = rows["security_type"].isin(["conventional", "index_linked"]) & (rows["cpi_lag_months"] != 8)
    return coupon_bearing & (rows["accrued"].abs() > 0) & (rows["date"] >= ACT_ACT_SINCE)


def _accrual_periods(rows: pd.DataFrame) -> pd.DataFrame:
    """Solve accrued = coupon / 2 x (days accrued / days in the regular period) for the day on which accrual began."""
    settled = _business_days_after(rows["date"], 1)
    last, following = coupon_period(settled, rows["maturity_date"])
    before_last = coupon_period(last - pd.Timedelta(days=1), rows["maturity_date"])[0]
    index_ratio = ((rows["dirty"] - rows["accrued"]) / rows["price"]).where(rows["cpi_lag_months"] == 3, 1.0)
    periods = rows["accrued"] / index_ratio / (rows["coupon"] / 2)
    beyond_last = periods - (settled - last) / (following - last)
    days = beyond_last * (following - last).where(beyond_last <= 0, last - before_last).dt.days
    whole = ((days - days.round()).abs() < 0.05) & (beyond_last < 1) & (periods > 0)
    start = last - pd.to_timedelta(days.round().where(whole), unit="D")
    still_accruing = (start > last) & (settled >= _business_days_after(following, -EX_DIVIDEND_DAYS))
    return pd.DataFrame(
        {
            "accrues_from": start,
            "paid_coupon": last.where(start == last, following.where(periods < 0)),
            "skipped_coupon": last.where(start < last, following.where(still_accruing)),
        }
    )[settled < rows["maturity_date"]]


@cache
def _london() -> Calendar:
    return Calendar(library_holidays("uk"))


def _business_days_after(days: pd.Series, count: int) -> pd.Series:
    return pd.Series(_london().shift(as_days(days), count), index=days.index)


def ex_dividend_evidence(reported: pd.Series, issue: pd.Series, maturity: pd.Series, ex_day: pd.Series) -> pd.DataFrame:
    """Return what a report's next ex-dividend date shows, if it was made before the first regular date after issue."""
    first_regular = coupon_period(issue, maturity)[1]
    early = first_regular.where((reported < first_regular - pd.Timedelta(days=1)) & ex_day.notna())
    long = ex_day > first_regular
    return pd.DataFrame({"paid_coupon": early.mask(long), "skipped_coupon": early.where(long)})


def first_coupons(gilts: pd.DataFrame) -> pd.DataFrame:
    """Return `dated_date`, `first_coupon_date`, and whether the latter is `assumed`, from `issue_date` and EVIDENCE.

    Without an issue date, a gilt is dated at the start of the earliest coupon period that its prices show.
    """
    maturity, start = gilts["maturity_date"], gilts["accrues_from"]
    period_start = coupon_period(gilts["first_priced"].fillna(maturity), maturity)[0]
    odd_start = start.where(start != coupon_period(start.fillna(maturity), maturity)[0])
    dated = odd_start.fillna(gilts["issue_date"]).fillna(start).fillna(period_start)
    last, first = coupon_period(dated, maturity)
    second = coupon_period(first, maturity)[1]
    assumed = (dated != last) & (gilts["paid_coupon"] != first) & (gilts["skipped_coupon"] != first)
    long = (gilts["skipped_coupon"] == first) | (assumed & (first - dated < SHORTEST_FIRST_COUPON))
    first_coupon = first.mask(long & (second <= maturity), second)
    matters = gilts["first_priced"] < second
    return pd.DataFrame({"dated_date": dated, "first_coupon_date": first_coupon, "assumed": assumed & matters})
