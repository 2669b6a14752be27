"""The holdings of an iShares equity fund, as BlackRock's site gives them for a day."""

from pathlib import Path

import pandas as pd

from calculators.texts import some_of
from indexloom.importers import holdings, stocks
from indexloom.importers.sheet import Layout, read_sheet
from indexloom.importers.source import Context, ImportTable, Option, Source, Tables
from indexstore.feeds.shared import PRICES

LAYOUT = Layout(
    "an iShares holdings file",
    required={
        "ticker": ("symbol", "issuer ticker"),
        "asset_class": (),
        "quantity": ("shares", "nominal"),
        "price": (),
    },
    optional={
        **dict.fromkeys(("name", "sector", "exchange", "currency", "isin", "cusip", "sedol", "date"), ()),
        "country": ("location",),
    },
)
EXPECTED = "|equity|cash.*|money market|futures|fx|forwards"  # asset classes; a footnote has none
DETAILS = ("name", "sector", "country", "exchange", "isin", "cusip", "sedol")


def read(path: Path, context: Context) -> Tables:
    sheet = read_sheet(path, LAYOUT)
    kind = sheet.text("asset_class")
    if len(others := kind[~kind.str.fullmatch(EXPECTED, case=False)].unique()):
        context.warn(f"{path.name}: only Equity is read, so lines of these classes are left out: {some_of(others)}")
    sheet = sheet.where(kind.str.casefold() == "equity")
    quantity, price = sheet.numbers("quantity"), sheet.numbers("price", minimum=0, required=False)
    # Prices are in the fund's currency, whatever the stock's own market.
    currency = holdings.optional_text(sheet, "currency").replace("", stocks.currency_option(context))
    lines = {
        "index_id": holdings.fund_id(sheet, context, "ISHARES"),
        "date": holdings.holdings_date(sheet, context),
        "security_id": holdings.optional_text(sheet, "ticker"),
        "currency": currency,
        **{name: holdings.optional_text(sheet, name) for name in DETAILS if sheet.has(name)},
        "name": holdings.optional_text(sheet, "name"),
    }
    frame = pd.DataFrame(lines).assign(quantity=quantity, price=price.where(price > 0), value=quantity * price)
    rows, facts = holdings.tables_of(frame, "ishares", path.name, context)
    prices = rows[["security_id", "date", "price"]].dropna().assign(source="ishares")
    return stocks.wanted({**facts, ImportTable.of(PRICES, "ishares"): prices}, context)


SOURCE = Source(
    "Stocks, prices, members and share counts from an iShares fund's holdings",
    read,
    (*holdings.OPTIONS, Option("currency", "The fund's currency, if the file has no column for it", default="USD")),
    holdings.derive,
)
