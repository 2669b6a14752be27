"""What decisions do to a feed's rows as they are read. The stored rows stay as they were received."""

import json
from typing import Any

import pandas as pd

from indexstore.feeds.decisions import DECISIONS
from indexstore.feeds.shared import SECURITY_FEEDS
from indexstore.feeds.spec import Feed
from indexstore.store.tables import month_of

ON_FEEDS = ("identifier", "disregard", "price")
ID_COLUMNS = ("security_id", "new_security_id")
DECIDED = DECISIONS.name  # the `_file` of a decided price, whose `_row` is the decision's number


def as_received(rows: pd.DataFrame, feed: Feed, decisions: pd.DataFrame) -> pd.DataFrame:
    """Return all loads' rows under each security's first identifier, less those that are disregarded."""
    renamed = decisions[(decisions["kind"] == "identifier") & (decisions["column"] == "security_id")]
    if len(renamed):
        first = dict(zip(renamed["new_id"], renamed["security_id"], strict=True))
        rows = rows.assign(**{name: rows[name].replace(first) for name in ID_COLUMNS if name in rows})
    for decision in decisions[(decisions["kind"] == "disregard") & (decisions["feed"] == feed.name)].itertuples():
        rows = rows[~disregarded(rows, feed, decision)]
    return rows.reset_index(drop=True)


def disregarded(rows: pd.DataFrame, feed: Feed, decision: Any) -> pd.Series:
    """Return which rows a decision disregards.

    A row stays disregarded if it is sent again unchanged. One with other values is a new input.
    """
    named = json.loads(decision.rows)
    if isinstance(named, dict):
        return (rows["_file"] == decision.file) & rows["_load"].isin(named["loads"])
    found = pd.Series(False, rows.index)
    for values in named:
        near = rows
        for name in (name for name in feed.key if name in values):
            near = near[near[name] == (pd.Timestamp(values[name]) if near[name].dtype.kind == "M" else values[name])]
        found[[label for label, row in near.iterrows() if row_values(row) == values]] = True
    return found


def row_values(row: pd.Series) -> dict[str, Any]:
    """Return a feed row as JSON would hold it, without its empty cells and its provenance."""
    cells = {str(name): value for name, value in row.dropna().items() if not str(name).startswith("_")}
    return {name: _plain(value) for name, value in cells.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return value.item() if hasattr(value, "item") else value


def as_decided(rows: pd.DataFrame, feed: Feed, decisions: pd.DataFrame, month: str | None) -> pd.DataFrame:
    """Return the rows in force, with decided prices and corrected descriptive identifiers."""
    if feed.name == "prices":
        for decision in decisions[decisions["kind"] == "price"].rename(columns={"_load": "load"}).itertuples():
            if month is None or month in price_months(decision):
                rows = _priced(rows, decision, month)
    elif feed.name in SECURITY_FEEDS:
        for decision in decisions[(decisions["kind"] == "identifier") & (decisions["feed"] == feed.name)].itertuples():
            if decision.column != "security_id":
                values = rows.get(decision.column, pd.Series(None, rows.index)).astype("str")
                rows = rows.assign(
                    **{decision.column: values.mask(rows["security_id"] == decision.security_id, decision.new_id)}
                )
    return rows


def price_months(decision: Any) -> list[str]:
    """Return the months, as YYYY-MM, in which a decided price holds."""
    last = decision.date if pd.isna(decision.until) else decision.until
    return [str(month) for month in pd.period_range(decision.date, last, freq="M")]


def _priced(rows: pd.DataFrame, decision: Any, month: str | None) -> pd.DataFrame:
    """One row replaces every source's on each of the days, and keeps a vendor's analytics."""
    last = decision.date if pd.isna(decision.until) else decision.until
    replaced = (rows["security_id"] == decision.security_id) & rows["date"].between(decision.date, last)
    days = rows[replaced].drop_duplicates("date", keep="last").set_index("date")
    if month in (None, month_of(decision.date)):
        days = days.reindex(days.index.union([decision.date]))
    new = days.rename_axis("date").reset_index()
    new = new.drop(columns=["source", "ask", "open", "known_date"]).assign(
        security_id=decision.security_id,
        price=decision.value,
        pricing_details=f"set by decision {decision.decision}",
        _file=DECIDED,
        _row=decision.decision,
        _load=decision.load,
    )
    new = new.reindex(columns=rows.columns)
    kinds = {name: kind for name, kind in rows.dtypes.items() if kind.kind != "b"}
    return pd.concat([rows[~replaced], new.astype(kinds)], ignore_index=True)
