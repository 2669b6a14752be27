"""Exchange rates, and SONIA and Bank Rate, from the Bank of England's statistical database."""

import re
from pathlib import Path

import pandas as pd

from calculators.texts import some_of
from indexloom.importers.sheet import Layout, Sheet, read_sheet
from indexloom.importers.source import Context, Facts, ImportTable, Source, Tables
from indexstore.errors import InputError
from indexstore.feeds.shared import FX, RATES

LAYOUT = Layout("a download from the Bank of England's database", required={"date": ()}, others=True)
CODE = r"\b([A-Z]{4}[A-Z0-9]{3,4})$"  # alone, or after the series' title

# XUDL, two letters for the currency, and S for units per pound or D for units per dollar.
LETTERS = {
    **{"AD": "AUD", "CD": "CAD", "DK": "DKK", "ER": "EUR", "GB": "GBP", "HD": "HKD", "JY": "JPY", "ND": "NZD"},
    **{"NK": "NOK", "SF": "CHF", "SG": "SGD", "SK": "SEK", "SR": "SAR", "TW": "TWD", "US": "USD", "ZR": "ZAR"},
}
# Later series are numbered: XUDLBK, then the number per pound or per dollar.
NUMBERS = {
    **{"CNY": (89, 73), "CZK": (25, 27), "HUF": (33, 35), "ILS": (78, 65), "INR": (97, 64)},
    **{"KRW": (93, 74), "MYR": (83, 66), "PLN": (47, 49), "THB": (87, 72), "TRY": (95, 75)},
}
SPOT = {
    **{f"XUDL{letters}S": f"GBP{currency}" for letters, currency in LETTERS.items() if currency != "GBP"},
    **{f"XUDL{letters}D": f"USD{currency}" for letters, currency in LETTERS.items() if currency != "USD"},
    **{f"XUDLBK{numbers[0]}": f"GBP{currency}" for currency, numbers in NUMBERS.items()},
    **{f"XUDLBK{numbers[1]}": f"USD{currency}" for currency, numbers in NUMBERS.items()},
}
DOLLAR_SPOT, DOLLAR_FORWARD = "XUDLUSS", "XUDLDS1"
INTEREST_RATES = {"IUDSOIA": "SONIA", "IUDBEDR": "BANK-RATE"}

EXCHANGE_RATES = ImportTable("boe", ("pair", "date"))


def read(path: Path, context: Context) -> Tables:
    sheet = read_sheet(path, LAYOUT)
    days, series = sheet.dates("date", "dmy"), _series(sheet)
    fx, rates, unused = [], [], []
    for code, (rows, column) in series.items():
        if code in SPOT or code == DOLLAR_FORWARD:
            pair, kind = (SPOT[code], "spot") if code in SPOT else (SPOT[DOLLAR_SPOT], "forward")
            values = rows.numbers(column, above=0, required=False)
            fx.append(pd.DataFrame({"date": days, "pair": pair, kind: values}).dropna())
        elif code in INTEREST_RATES:
            values = rows.numbers(column, required=False)
            rates.append(pd.DataFrame({"rate_id": INTEREST_RATES[code], "date": days, "rate": values}).dropna())
        else:
            unused.append(code)
    if not fx and not rates:
        raise InputError(f"has no daily spot rate, one-month forward, SONIA or Bank Rate among {some_of(unused)!r}")
    if unused:
        context.warn(f"{path.name}: no feed takes {some_of(unused)}; fx has spot rates and the one-month forward")
    found = {EXCHANGE_RATES: fx, ImportTable.of(RATES, "boe"): rates}
    return {table: pd.concat(frames) for table, frames in found.items() if frames}


def _series(sheet: Sheet) -> dict[str, tuple[Sheet, str]]:
    """Each series' rows and column. The tabular download has a column each; the columnar one, DATE, SERIES, VALUE."""
    if {"SERIES", "VALUE"} <= set(sheet.others):
        return {code: (sheet.where(sheet.text("SERIES") == code), "VALUE") for code in sheet.text("SERIES").unique()}
    return {code[1] if (code := re.search(CODE, name)) else name: (sheet, name) for name in sheet.others}


def derive(facts: Facts, context: Context) -> Tables:
    """Return the `fx` feed that follows from the facts.

    Spot and forward may come in separate downloads, and the feed takes no forward without its spot.
    """
    rows = facts(EXCHANGE_RATES).reindex(columns=["date", "pair", "spot", "forward"], fill_value="")
    alone = rows["spot"] == ""
    if alone.any():
        context.warn(f"{alone.sum():,} forwards stay out of fx until their days' {DOLLAR_SPOT} is imported")
    return {ImportTable.of(FX, "boe", "year"): rows[~alone]}


SOURCE = Source("Sterling and dollar exchange rates, SONIA and Bank Rate from the Bank of England", read, derive=derive)
