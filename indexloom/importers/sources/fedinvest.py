"""Daily prices of US Treasury securities, from TreasuryDirect's FedInvest."""

import re
from pathlib import Path

import pandas as pd

from calculators.texts import some_of
from indexloom.importers import us_treasury
from indexloom.importers.sheet import Layout, Sheet, option_date, read_sheet
from indexloom.importers.source import Context, ImportTable, Option, Source, Tables
from indexstore.errors import InputError
from indexstore.feeds.shared import PRICES

OWN_ORDER = ("cusip", "security_type", "rate", "maturity_date", "call_date", "buy", "sell", "end_of_day")
LAYOUT = Layout(
    "a FedInvest price file",
    required={"cusip": (), "security_type": (), "rate": (), "maturity_date": (), "end_of_day": ("eod",)},
    optional={"date": ("price date", "as of date")},
    without_header=(OWN_ORDER, ("date", *OWN_ORDER)),
)
KINDS = {f"{prefix}{kind}": kind for kind in us_treasury.TYPES for prefix in ("", "market based ")}
LARGEST_FRACTION = 0.2  # no Treasury coupon has reached 20%

NAME_DATES = (
    (r"((?:19|20)\d\d)[-_. ]?(\d\d)[-_. ]?(\d\d)", "%Y %m %d"),
    (r"(\d\d?)[-_. ](\d\d?)[-_. ]((?:19|20)\d\d)", "%m %d %Y"),
    (r"(\d\d?)[-_. ]?([A-Za-z]{3})[-_. ]?((?:19|20)\d\d)", "%d %b %Y"),
)


def read(path: Path, context: Context) -> Tables:
    sheet = read_sheet(path, LAYOUT).identified("cusip", us_treasury.CUSIP, "a CUSIP")
    days, maturity = _days(sheet, context), sheet.dates("maturity_date", "mdy")
    sheet.refuse(maturity < days, "maturity_date", "is before the day of the prices; is that day right?")
    kind = sheet.choice("security_type", KINDS)
    prices = pd.DataFrame(
        {"security_id": sheet.text("cusip"), "date": days, "price": sheet.numbers("end_of_day", minimum=0)}
    )
    terms = {
        "security_id": prices["security_id"],
        "security_type": kind,
        "coupon": _coupons(sheet).mask(kind == "frn"),  # a floating-rate note shows its rate of the day
        "maturity_date": maturity,
        "first_priced": days.groupby(prices["security_id"]).transform("min"),
    }
    return {
        ImportTable.of(PRICES, "fedinvest"): _priced(prices, path, context),
        us_treasury.PRICED: pd.DataFrame(terms).drop_duplicates(),
    }


def _days(sheet: Sheet, context: Context) -> pd.Series:
    """From a column, else the option, else the file's name."""
    given = option_date(context, "date")
    if sheet.has("date"):
        days = sheet.dates("date", "mdy")
        if given is not None:
            sheet.refuse(days != given, "date", f"is not --date {given:%Y-%m-%d}")
        return days
    if given is not None and len(context.files) > 1:
        raise InputError("--date dates one file; import several by naming each for its day, as in 2015-01-30.csv")
    day = given or _date_in_name(sheet.path.name)
    if day is None:
        raise InputError("does not say which day it prices: give --date, or name it as in securityprice_2015-01-30.csv")
    return pd.Series(day, index=sheet.cells.index)


def _date_in_name(name: str) -> pd.Timestamp | None:
    for pattern, form in NAME_DATES:
        for parts in re.findall(rf"(?<!\d){pattern}(?!\d)", name):
            day = pd.to_datetime(" ".join(parts), format=form, errors="coerce")
            if pd.notna(day):
                return day
    return None


def _coupons(sheet: Sheet) -> pd.Series:
    """In percent. FedInvest's page shows `2.625%`, and its download has `0.02625`."""
    rates = sheet.numbers("rate", minimum=0, percent=True)
    bare = ~sheet.text("rate").str.endswith("%")
    return rates if (rates[bare] > LARGEST_FRACTION).any() else rates.mask(bare, (rates * 100).round(10))


def _priced(prices: pd.DataFrame, path: Path, context: Context) -> pd.DataFrame:
    """FedInvest shows zero where it has no price, as it does all day until the close is in."""
    zero = prices["price"] == 0
    if zero.any():
        days = some_of(sorted(prices.loc[zero, "date"].dt.strftime("%Y-%m-%d").unique()))
        context.warn(f"{path.name}: {zero.sum():,} prices are missing (END OF DAY is zero) on {days}")
    return prices[~zero]


SOURCE = Source(
    "US Treasury prices, coupons and types from FedInvest",
    read,
    (Option("date", "The day of the prices, for a file with none in a column or in its name"),),
    us_treasury.derive,
)
