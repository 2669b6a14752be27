"""Intraday levels from a file of prices, by the file's own times."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from indexloom.intraday.session import Session
from indexstore.errors import InputError, Problem
from indexstore.feeds.spec import Column, Feed
from indexstore.reading.feed import read_feed
from indexstore.store.tables import to_frame

CONFIRM = "confirm"
TICKS = Feed(
    "ticks",
    "Prices through one day.",
    (
        Column("time", "time", "When it arrived; in the project's time zone unless it has an offset"),
        Column("security_id", "id", "The security, or an outside index; in a confirmation, a held index too"),
        Column("price", "price", "Clean bid per 100, a stock's price, or an outside index's level", required=False),
        Column("action", "code", "`confirm` confirms what is held", required=False, choices=("price", CONFIRM)),
        Column("by", "text", "Who confirms", required=False),
    ),
    key=("security_id", "time"),
)
LONGEST = pd.Timedelta(hours=24)


def read_recording(path: Path, time_zone: str, name: str) -> pd.DataFrame:
    """Return the rows in order of time, and those of one time in the file's order."""
    if not path.is_file():
        raise InputError(Problem("there is no such file", name))
    table = pa.concat_tables(read_feed(path, TICKS, name=name, time_zone=time_zone))
    rows = to_frame(table, TICKS.schema)
    if "price" not in table.column_names or rows.empty:
        raise InputError(Problem("it needs a row or more, and the columns time, security_id and price", name))
    faults = {
        "time is empty": rows["time"].isna(),
        "security_id is empty": rows["security_id"].isna(),
        "price is negative": rows["price"] < 0,
        "it is 24 hours or more after the first price; give one day's": rows["time"] - rows["time"].min() >= LONGEST,
    }
    if problems := [Problem(cause, name, int(n)) for cause, bad in faults.items() for n in rows["_row"][bad][:5]]:
        raise InputError(problems)
    return rows.sort_values("time", kind="stable", ignore_index=True)


def replay(session: Session, rows: pd.DataFrame, interval: float) -> Iterator[pd.DataFrame]:
    """Yield a tick at each multiple of the interval after midnight, up to the last price.

    A price on a tick counts in it.
    """
    step, midnight = pd.Timedelta(seconds=interval), rows["time"].iloc[0].normalize()
    ticks = (-((midnight - rows["time"]) // step)).to_numpy()
    ids, prices = rows["security_id"].to_numpy(dtype=object), rows["price"].to_numpy()
    confirmations, done = np.flatnonzero(rows["action"] == CONFIRM), 0
    for tick in range(ticks[0], ticks[-1] + 1):
        end = int(np.searchsorted(ticks, tick, side="right"))
        for place in confirmations[(confirmations >= done) & (confirmations < end)]:
            session.quote(ids[done : place + 1], prices[done : place + 1])
            session.confirm(ids[place], rows["by"].fillna("")[place] or None)
            done = place + 1
        session.quote(ids[done:end], prices[done:end])
        done = end
        yield session.tick(midnight + tick * step)
