"""The Treasury's daily reference CPI, from which the monthly CPI-U that TIPS use is recovered."""

from pathlib import Path

import pandas as pd

from indexloom.importers import us_cpi
from indexloom.importers.sheet import Layout, read_sheet
from indexloom.importers.source import Context, Source, Tables

LAYOUT = Layout("daily reference CPI", required={"date": ("index date",), "ref_cpi": ("reference cpi",)})
LAG = pd.DateOffset(months=3)


def read(path: Path, context: Context) -> Tables:
    """Return the tables that one file fills.

    On a month's first day, the reference CPI is the CPI-U of three months before.
    """
    sheet = read_sheet(path, LAYOUT)
    days = pd.DataFrame({"date": sheet.dates("date", "mdy"), "level": sheet.numbers("ref_cpi", above=0)})
    firsts = pd.concat([days[days["date"].dt.is_month_start], _next_first(days)])
    if firsts.empty:
        context.warn(f"{path.name} has no month's first day, and so gives no monthly CPI")
    months = firsts.assign(cpi_id=us_cpi.CPI_U, date=firsts["date"] - LAG)
    return {us_cpi.FROM_TREASURY: months[["cpi_id", "date", "level"]]}


def _next_first(days: pd.DataFrame) -> pd.DataFrame:
    """The day after the file's end, if it ends with a whole month, whose days were interpolated towards that value.

    R(D) = R(1) + (D - 1) / D (R' - R(1)) on the last day D. CPI has three decimals and R five, so R' is exact.
    """
    last = days[(days["date"] == days["date"].max()) & days["date"].dt.is_month_end]
    first = days.loc[days["date"] == days["date"].max().replace(day=1), "level"]
    if first.empty:
        return last[:0]
    length = last["date"].dt.day
    level = first.iloc[0] + (last["level"] - first.iloc[0]) * length / (length - 1)
    return pd.DataFrame({"date": last["date"] + pd.Timedelta(days=1), "level": level.round(3)})


SOURCE = Source("US CPI-U as TIPS use it, from the Treasury's daily reference CPI", read, derive=us_cpi.derive)
