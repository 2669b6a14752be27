"""The European Central Bank's euro reference rates: the history, or one day."""

import re
from pathlib import Path

import pandas as pd

from indexloom.importers.sheet import Layout, read_sheet
from indexloom.importers.source import Context, ImportTable, Option, Source, Tables
from indexstore.errors import InputError, suggestion
from indexstore.feeds.shared import FX

LAYOUT = Layout("the ECB's reference rates", required={"date": ()}, others=True)


def read(path: Path, context: Context) -> Tables:
    sheet = read_sheet(path, LAYOUT)
    columns = {name.upper(): name for name in sheet.others}
    strange = [name for name in columns if not re.fullmatch("[A-Z]{3}", name)]
    if strange or not columns:
        raise InputError(f"is not {LAYOUT.what}: after Date, each column is a currency, not {', '.join(strange)!r}")
    wanted = context.options.get("currencies", "").upper().replace(",", " ").split() or list(columns)
    for currency in wanted:
        if currency not in columns and currency != "EUR":
            raise InputError(f"has no currency {currency!r}{suggestion(currency, columns)}")
    days = sheet.dates("date")
    rates = [
        pd.DataFrame({"date": days, "pair": f"EUR{code}", "spot": sheet.numbers(name, above=0, required=False)})
        for code, name in columns.items()
        if code in wanted
    ]
    if not rates:
        raise InputError("--currencies names no currency besides the euro")
    return {ImportTable.of(FX, "ecb", "year"): pd.concat(rates).dropna()}


SOURCE = Source(
    "Euro exchange rates from the European Central Bank",
    read,
    (Option("currencies", "Only these currencies, as in USD,GBP; by default all"),),
)
