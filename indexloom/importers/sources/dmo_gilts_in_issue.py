"""The UK Debt Management Office's Gilts in Issue report (D1A), as a workbook or XML, or a list with its columns."""

import re
from pathlib import Path

import pandas as pd

from indexloom.importers import gilts
from indexloom.importers.gilt_coupons import ex_dividend_evidence
from indexloom.importers.gilt_names import ISIN, named_terms
from indexloom.importers.sheet import Layout, Sheet, option_date, read_sheet
from indexloom.importers.source import Context, Option, Source, Tables
from indexstore.errors import InputError

LAYOUT = Layout(
    "the DMO's list of gilts in issue",
    required={
        "isin": ("isin code",),
        "name": ("instrument name", "gilt name", "conventional gilts", "index-linked gilts"),
        "redemption_date": (),
        "first_issue_date": (),
    },
    optional={
        "date": ("close of business date", "report date"),
        "ex_dividend_date": ("current ex div date", "current/next ex-dividend date"),
        "amount": ("total amount in issue", "amount in issue mn"),
        "base_rpi": ("base rpi 87", "base rpi for jan 1987 rpi=100"),
    },
    record="View_GILTS_IN_ISSUE",
)
BASE_DECIMALS = 8  # the layouts give the same base RPI to different numbers of places


def read(path: Path, context: Context) -> Tables:
    sheet = read_sheet(path, LAYOUT).identified("isin", ISIN, "an ISIN")
    issue, maturity = sheet.dates("first_issue_date", "dmy"), sheet.dates("redemption_date", "dmy")
    sheet.refuse(maturity <= issue, "redemption_date", "is not after the first issue date")
    base = sheet.numbers("base_rpi", above=0, required=False).round(BASE_DECIMALS)
    terms = named_terms(sheet).assign(issue_date=issue, maturity_date=maturity, base_cpi=base)
    if not sheet.has("amount"):  # someone's compilation, which a report outranks
        return {gilts.LISTED: terms}
    days = _report_days(sheet, context)
    shown = ex_dividend_evidence(days, issue, maturity, sheet.dates("ex_dividend_date", "dmy", required=False))
    amounts = terms[["security_id"]].assign(date=days, amount=gilts.pounds(sheet.numbers("amount", minimum=0)))
    return {gilts.IN_ISSUE: terms.join(shown).drop_duplicates(), gilts.REPORTED: amounts}


def _report_days(sheet: Sheet, context: Context) -> pd.Series:
    """From a column, or the title `GILTS IN ISSUE ON 01 FEBRUARY 2024`. Its `Data Date` is the day of the download."""
    if sheet.has("date"):
        return sheet.dates("date", "dmy")
    title = re.search(r"in issue on (\d\d? \w+ \d{4})", sheet.title, re.IGNORECASE)
    day = pd.to_datetime(title[1], errors="coerce") if title else option_date(context, "date")
    if pd.isna(day):
        raise InputError("does not say which day it reports: give --date")
    return pd.Series(day, index=sheet.cells.index)


SOURCE = Source(
    "Gilt terms, base RPI and amounts from the DMO's Gilts in Issue report",
    read,
    (Option("date", "The day of the report, for a file with none in a column or its title"),),
    gilts.derive,
)
