"""Daily histories in the style of Yahoo Finance: its downloads, yfinance's, Alpha Vantage's and Nasdaq's."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from calculators.texts import some_of
from indexloom.importers import stocks
from indexloom.importers.records import read_records
from indexloom.importers.sheet import Layout, Sheet, read_sheet
from indexloom.importers.source import Context, ImportTable, Option, Source, Tables
from indexstore.errors import InputError
from indexstore.families.equity.feeds import ACTIONS, DIVIDENDS
from indexstore.feeds.shared import LEVELS, PRICES
from indexstore.reading.cells import squash

COLUMNS = {
    **dict.fromkeys(("open", "high", "low", "price"), ()),
    "adjusted": ("adj close", "adjusted close"),
    "dividend": ("dividends", "dividend amount"),
    "split": ("stock splits", "split coefficient"),
    "ticker": ("symbol",),
}
DATE = ("timestamp", "datetime")
HISTORY = Layout("a daily price history", {"date": DATE, "close": ("close/last",)}, COLUMNS)
# yfinance's download has three rows of headings, which begin Price, Ticker and Date.
STACKED = Layout(HISTORY.what, {"date": ("price",), "close": ()}, {k: v for k, v in COLUMNS.items() if k != "price"})
PAYMENTS = Layout(HISTORY.what, {"date": DATE, "dividend": ("dividends",)}, {"ticker": ("symbol",)})
CLEAR_SPLIT = np.log(1.4)  # one this large shows in the closes whether they were adjusted for it


def read(path: Path, context: Context) -> Tables:
    sheet, named = _dated_rows(read_sheet(path, HISTORY, STACKED, PAYMENTS))
    if sheet.has("ticker"):
        sheet.refuse(sheet.text("ticker") == "", "ticker", "is empty")
    ids = context.options.get("id") or (sheet.text("ticker") if sheet.has("ticker") else named or _from_name(path))
    rows = pd.DataFrame({"security_id": ids, "date": sheet.dates("date", "mdy")})
    if "id" in context.options and sheet.text("ticker").nunique() > 1:
        raise InputError(f"--id names one stock, but this file has {some_of(sheet.text('ticker').unique())}")
    for name, column in {"dividend": "dividend", "split": "split", **_price_columns(sheet, context)}.items():
        values = (
            sheet.numbers(column, minimum=0, required=False) if sheet.has(column) else pd.Series(np.nan, rows.index)
        )
        rows[name] = values.where(values > 0)
    rows = _as_traded(rows.assign(split=rows["split"].where(rows["split"] != 1)), sheet, context)
    levels = rows["security_id"].str.startswith("^")
    if "feed" in context.options:
        levels[:] = context.options["feed"] == "levels"
    closes = rows.loc[levels, ["security_id", "date", "price"]].dropna().set_axis(["index_id", "date", "level"], axis=1)
    tables = stocks.wanted({ImportTable.of(LEVELS, "yahoo"): closes, **_stock_tables(rows[~levels], context)}, context)
    if rows[["price", "dividend"]].isna().all(axis=None):
        raise InputError("has no closes and no dividends")
    return tables


def _dated_rows(sheet: Sheet) -> tuple[Sheet, str | None]:
    """The sheet without yfinance's further rows of headings, and the ticker that they name."""
    first = sheet.text("date")
    named = None
    if (first == "Ticker").any():
        row = first.index[first == "Ticker"][0]
        tickers = {cell for number, cells in read_records(sheet.path, None) if number == row for cell in cells[1:]}
        if len(tickers - {""}) != 1:
            raise InputError(f"has columns for {some_of(sorted(tickers))}; save a file for each, or a row for each")
        named = max(tickers)
    return sheet.where(~first.isin(["Ticker", "Date"])), named


def _from_name(path: Path) -> str:
    """`AAPL.csv`, `yahoo_BRK-B (1).csv` or `SPX-data.csv`: the last word in capitals, or else the first word."""
    stem = re.sub(r"(?i)(\.(csv|txt|tsv|xlsx?|gz|zip))+$", "", path.name)
    words = re.split(r"[_ ]|-(?=[a-z]{3})", stem)
    capitals = [word for word in words if re.fullmatch(r"\^?[A-Z0-9.=&-]*[A-Z][A-Z0-9.=&-]*", word)]
    return capitals[-1] if capitals else words[0].upper() or stem


def _price_columns(sheet: Sheet, context: Context) -> dict[str, str]:
    """Where the close and the open are. Saving yfinance's headings as one row can leave each a column too far right."""
    if sheet.has("high") and sheet.has("low"):
        high, low = (sheet.numbers(name, required=False) for name in ("high", "low"))
        if (high < low).sum() > max((high > low).sum(), 1):
            if not sheet.has("price"):
                raise InputError("has highs below its lows, so its headings seem to be over the wrong columns")
            context.warn(f"{sheet.path.name}: the headings are one column out, so the close is the column named Price")
            return {"price": "price", "open": "low"}
    if _is_yahoos(sheet) and sheet.has("dividend") and not sheet.has("adjusted"):
        context.warn(
            f"{sheet.path.name} has no Adj Close, so its closes may be adjusted for dividends, which would then count "
            "twice; with yfinance, pass auto_adjust=False"
        )
    return {"price": "close", "open": "open"}


def _is_yahoos(sheet: Sheet) -> bool:
    return squash(sheet.headings.get("split", "")) == squash("stock splits")


def _as_traded(rows: pd.DataFrame, sheet: Sheet, context: Context) -> pd.DataFrame:
    """Yahoo divides earlier prices and dividends by each split. That is undone, or the split would count twice."""
    rows = rows.sort_values(["security_id", "date"], kind="stable")
    splitting = rows["security_id"].isin(rows["security_id"][rows["split"].notna()])
    for name, own in rows[splitting].groupby("security_id"):
        own = own.drop_duplicates("date")
        size, fall = np.log(own["split"]), np.log(own["price"].ffill().shift() / own["price"])
        clear = (size.abs() > CLEAR_SPLIT) & fall.notna()
        if (fall.abs() < (fall - size).abs())[clear].all() if clear.any() else _is_yahoos(sheet):
            later = own.set_index("date")["split"].fillna(1)[::-1].cumprod().shift(fill_value=1)
            factor = rows["date"][rows["security_id"] == name].map(later).loc[lambda each: each != 1]
            for column in ("price", "open", "dividend"):
                # Yahoo's figures have seven digits that mean anything.
                rows.loc[factor.index, column] = [float(f"{v:.7g}") for v in rows.loc[factor.index, column] * factor]
            context.warn(
                f"{sheet.path.name}: the prices of {name} were adjusted for splits, and are put back as traded"
            )
    return rows


def _stock_tables(rows: pd.DataFrame, context: Context) -> Tables:
    key = ["security_id", "date"]
    latest = rows[key].drop_duplicates("security_id", keep="last")
    paid = rows[key].assign(amount=rows["dividend"]).dropna()
    return {
        stocks.FACTS: latest.assign(source="yahoo", currency=stocks.currency_option(context)),
        ImportTable.of(PRICES, "yahoo"): rows[[*key, "price", "open"]].dropna(subset="price").assign(source="yahoo"),
        ImportTable.of(DIVIDENDS, "yahoo"): paid,
        ImportTable.of(ACTIONS, "yahoo"): rows[key].assign(type="split", ratio=rows["split"]).dropna(),
    }


SOURCE = Source(
    "Closes, opens, dividends and splits from daily histories in the style of Yahoo Finance",
    read,
    (
        Option("id", "The stock's name; by default from a ticker column, or else the file's name"),
        Option("currency", "The currency of the prices", default="USD"),
        Option("feed", "Where closes go; by default prices, or levels if the name starts with ^", ("prices", "levels")),
        stocks.WITHOUT,
    ),
    stocks.derive,
)
