"""The holdings of a SPDR equity fund, as State Street's site gives them for a day. They have no prices."""

from pathlib import Path

import pandas as pd

from indexloom.importers import holdings
from indexloom.importers.sheet import NOTE_CELLS, Layout, read_sheet
from indexloom.importers.source import Context, Source, Tables

LAYOUT = Layout(
    "a State Street holdings file",
    required={"ticker": (), "name": (), "weight": (), "quantity": ("shares held",), "currency": ("local currency",)},
    optional={"cusip": ("identifier",), "sedol": (), "sector": ()},
)


def read(path: Path, context: Context) -> Tables:
    sheet = read_sheet(path, LAYOUT)
    lines = (sheet.cells != "").sum(axis=1) > NOTE_CELLS
    cash = sheet.text("cusip").str.match("999[A-Z]{3}|CASH") | sheet.text("ticker").str.startswith("CASH_")
    sheet = sheet.where(lines & ~cash)
    sheet.refuse(~sheet.text("currency").str.fullmatch("[A-Za-z]{3}"), "currency", "is not a currency's code")
    rows = {
        "index_id": holdings.fund_id(sheet, context, "SPDR"),
        "date": holdings.holdings_date(sheet, context),
        "security_id": holdings.optional_text(sheet, "ticker"),
        **{name: holdings.optional_text(sheet, name) for name in ("currency", "name", "sector", "cusip", "sedol")},
        "quantity": sheet.numbers("quantity"),
        "value": sheet.numbers("weight", percent=True),
    }
    return holdings.tables_of(pd.DataFrame(rows), "state-street", path.name, context)[1]


SOURCE = Source(
    "Stocks, members, weights and share counts from a State Street SPDR fund's holdings",
    read,
    holdings.OPTIONS,
    holdings.derive,
)
