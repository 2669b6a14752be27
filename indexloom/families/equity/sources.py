"""The feed rows behind some stocks' part in an equity index on one day."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculators.arrays import Day, as_day, as_days
from calculators.asof import known_from
from indexloom.explain.kit import INPUT, exchange_rates, in_force, input_rows
from indexstore.families.equity.definition import Equity
from indexstore.feeds.loaded import Feeds


def source_rows(
    feeds: Feeds, definition: Equity, day: Day, held: pd.DataFrame, paid: pd.DataFrame, changes: pd.DataFrame
) -> pd.DataFrame:
    """Return the feed rows behind some stocks on a day, in the INPUT columns.

    `held`, `paid` and `changes` are the day's stored holdings, dividends and divisor changes.
    """
    names = pd.concat([rows["security_id"] for rows in (held, changes)]).unique()
    stocks = feeds.terms("stocks", day)
    counts = in_force(feeds.frame("shares"), "security_id", held["security_id"].unique(), day)
    found = [
        _prices(feeds, held),
        input_rows("shares", counts, "security_id", "shares"),
        _actions(feeds, counts, changes, day),
        input_rows("dividends", _cited(feeds.frame("dividends"), paid), "security_id", "amount"),
        _withholding(feeds, stocks, paid),
        input_rows("fx", exchange_rates(feeds, held["currency"].unique(), definition.currency, day), "pair", "spot"),
        _members(feeds, definition, changes, day),
        *_quotes(feeds, definition, names, day),
    ]
    rows = pd.concat([rows for rows in found if len(rows)] or found[:1], ignore_index=True)
    return rows[INPUT].astype({"row": "Int64", "load": "Int64"})


def _cited(rows: pd.DataFrame, citing: pd.DataFrame) -> pd.DataFrame:
    """A feed's rows that stored results name by `file` and `row`."""
    places = citing[["file", "row", "security_id"]].dropna().drop_duplicates()
    return rows.merge(places.rename(columns={"file": "_file", "row": "_row"}))


def _prices(feeds: Feeds, held: pd.DataFrame) -> pd.DataFrame:
    """Each close as the file gave it, before any adjustment."""
    place = ["_file", "_row", "_load"]
    used = held.rename(columns={f"price{name}": name for name in place}).dropna(subset=place)
    rows = used[["security_id", *place]].assign(date=used["price_date"], price=used["price"])
    for month in rows["date"].dt.strftime("%Y-%m").unique():
        given = feeds.month("prices", month)[["security_id", *place, "date", "price"]]
        given = given.merge(rows[["security_id", *place]]).drop_duplicates("security_id")
        rows = pd.concat([rows[~rows["security_id"].isin(given["security_id"])], given])
    return input_rows("prices", rows.sort_values("security_id"), "security_id", "price")


def _actions(feeds: Feeds, counts: pd.DataFrame, changes: pd.DataFrame, day: Day) -> pd.DataFrame:
    """Those at this open, and earlier ones that still scale a share count."""
    actions = feeds.frame("actions")
    counted = actions["security_id"].map(counts.set_index("security_id")["date"].to_dict())
    scaling = actions["type"].isin(["split", "stock_dividend", "rights"]) & (known_from(actions) <= day)
    scaling &= actions["date"] > pd.to_datetime(counted)
    today = actions.merge(changes[["file", "row"]].dropna(), left_on=["_file", "_row"], right_on=["file", "row"])
    today = today[today["security_id"].isin(changes["security_id"]) | today["new_security_id"].notna()]
    rows = pd.concat([actions[scaling], today]).drop_duplicates(["_load", "_file", "_row"])
    terms = [
        " ".join([kind, *([f"{ratio:.12g}"] if ratio >= 0 else []), *([f"at {price:.12g}"] if price >= 0 else [])])
        for kind, ratio, price in zip(rows["type"], rows["ratio"], rows["price"], strict=True)
    ]
    return input_rows("actions", rows.assign(terms=terms), "security_id", "terms")


def _withholding(feeds: Feeds, stocks: pd.DataFrame, paid: pd.DataFrame) -> pd.DataFrame:
    rates = feeds.frame("withholding")
    dated = rates.assign(date=rates["date"].fillna(pd.Timestamp("1900-01-01")), country=rates["country"].str.upper())
    taxed = paid[paid["withholding"].notna() & (paid["type"] != "special")].merge(stocks[["security_id", "country"]])
    used = [
        label
        for ex_date, countries in taxed.groupby("ex_date")["country"]
        for label in in_force(dated, "country", np.array(countries.str.upper().unique()), as_day(ex_date)).index
    ]
    return input_rows("withholding", rates.loc[sorted(set(used))], "country", "rate")


def _members(feeds: Feeds, definition: Equity, changes: pd.DataFrame, day: Day) -> pd.DataFrame:
    """The spells that begin or end at this open."""
    moved = changes["security_id"][changes["cause"].isin(["addition", "deletion"])]
    rows = feeds.frame("members")
    rows = rows[(rows["index_id"] == (definition.members or definition.id)) & (as_days(rows["from_date"]) <= day)]
    rows = rows[rows["security_id"].isin(moved) & ~(as_days(rows["known_date"]) > day)]
    rows = rows.drop_duplicates("security_id", keep="last")
    until = ("until " + rows["to_date"].dt.strftime("%Y-%m-%d")).fillna("open-ended")
    return input_rows("members", rows.assign(date=rows["from_date"], spell=until), "security_id", "spell")


def _quotes(feeds: Feeds, definition: Equity, names: np.ndarray, day: Day) -> Iterator[pd.DataFrame]:
    """The day's trades and fair value factors, if the index has a use for them."""
    methods = {pricing.method for pricing in definition.pricing}
    wanted = {("fair_values", "factor") if method == "fair_value" else ("trades", "price") for method in methods}
    for feed, value in sorted(wanted):
        rows = feeds.month(feed, str(day)[:7])
        rows = rows[(as_days(rows["date"]) == day) & rows["security_id"].isin(names)]
        yield input_rows(feed, rows, "security_id", value)
