"""QuantLib's answers for a row of the `bonds` feed."""

import pandas as pd
import QuantLib as ql

THIRTY = {
    "30/360": ql.Thirty360.BondBasis,
    "30/360 US": ql.Thirty360.USA,
    "30E/360": ql.Thirty360.European,
    "30E/360 ISDA": ql.Thirty360.ISDA,
}
CALENDARS = {"uk": ql.UnitedKingdom(), "weekdays": ql.WeekendsOnly()}


def date(day):
    day = pd.Timestamp(day)
    return ql.Date(day.day, day.month, day.year)


def schedule(bond):
    """Back from maturity; or forward from the first coupon, for a bond marked `odd_last`."""
    first = ql.Date() if pd.isna(bond.get("first_coupon_date")) else date(bond["first_coupon_date"])
    start, end, forward = date(bond["issue_date"]), date(bond["maturity_date"]), bond.get("odd_last") is True
    rule = ql.DateGeneration.Forward if forward else ql.DateGeneration.Backward
    month_ends = ql.Date.isEndOfMonth(first if forward else end)
    tenor = ql.Period(12 // int(bond["frequency"]), ql.Months)
    return ql.Schedule(start, end, tenor, ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, rule, month_ends, first)


def day_counter(bond, dates=None):
    """ACT/ACT takes its reference periods from the coupons, unless it is given the schedule's `dates`."""
    name = bond["day_count"]
    if name in THIRTY:
        return ql.Thirty360(THIRTY[name], date(bond["maturity_date"]))
    if name == "ACT/ACT":
        return ql.ActualActual(ql.ActualActual.ISMA, *([dates] if dates else []))
    return ql.Actual360() if name == "ACT/360" else ql.Actual365Fixed()


def fixed_bond(bond, rates=None):
    dates = schedule(bond)
    counter = day_counter(bond, None if pd.isna(bond.get("first_coupon_date")) else dates)
    ex_days, calendar = int(bond.get("ex_dividend_days", 0)), CALENDARS[bond.get("calendar", "weekdays")]
    ex = ql.Period(ex_days, ql.Days) if ex_days else ql.Period()
    coupons = [rate / 100 for rate in rates or [bond["coupon"]]]
    return ql.FixedRateBond(
        0, 100.0, dates, coupons, counter, ql.Unadjusted, 100.0, ql.Date(), ql.NullCalendar(), ex, calendar
    )


def measures(instrument, counter, frequency, price, settled, last_period=False):
    """Accrued, yield in percent, modified duration and convexity."""
    compounding = ql.Simple if last_period else ql.Compounded
    clean = ql.BondPrice(price, ql.BondPrice.Clean)
    rate = ql.BondFunctions.bondYield(instrument, clean, counter, compounding, frequency, settled, 1e-12)
    interest = ql.InterestRate(rate, counter, compounding, frequency)
    return (
        instrument.accruedAmount(settled),
        100 * rate,
        ql.BondFunctions.duration(instrument, interest, ql.Duration.Modified, settled),
        ql.BondFunctions.convexity(instrument, interest, settled),
    )


def analytics(bonds, prices):
    """The four measures for each price of fixed-rate bonds, each of which is built once."""
    built = {}
    for bond in bonds[bonds["security_id"].isin(prices["security_id"])].to_dict("records"):
        instrument = fixed_bond(bond)
        last_start = list(schedule(bond))[-2]
        built[bond["security_id"]] = instrument, instrument.dayCounter(), int(bond["frequency"]), last_start
    rows = []
    for security, day, price in zip(prices["security_id"], prices["date"], prices["price"], strict=True):
        instrument, counter, frequency, last_start = built[security]
        settled = ql.Date(day.day, day.month, day.year)
        rows.append(measures(instrument, counter, frequency, price, settled, settled >= last_start))
    return pd.DataFrame(rows, prices.index, ["accrued", "yield_to_maturity", "modified_duration", "convexity"])
