"""What the command and `Project.live` share."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from calculators.arrays import Day, as_day
from indexloom.intraday.recording import read_recording, replay
from indexloom.intraday.session import Session
from indexstore.errors import InputError
from indexstore.folder import Folder


def interval_of(folder: Folder, given: float | None) -> float:
    if given is not None and not 0.01 <= given <= 86400:
        raise InputError(f"the interval is {given:g}; it should be from 0.01 to 86400 seconds")
    return given or folder.settings.live.interval


def recorded_ticks(
    folder: Folder, prices: str | Path | pd.DataFrame, ids: Sequence[str], day: Day | None, interval: float | None
) -> tuple[Session, Iterator[pd.DataFrame]]:
    """Return the intraday levels for a recording of prices. The day is by default that of the first price."""
    seconds, zone = interval_of(folder, interval), folder.settings.time_zone
    if isinstance(prices, pd.DataFrame):
        with tempfile.TemporaryDirectory() as scratch:  # so that a frame is read as leniently, and as strictly
            prices.to_csv(Path(scratch, "prices.csv"), index=False)
            rows = read_recording(Path(scratch, "prices.csv"), zone, "prices")
    else:
        rows = read_recording(Path(prices), zone, str(prices))
    session = Session(folder, ids, as_day(rows["time"].iloc[0].date()) if day is None else day)
    if not rows["security_id"].isin(session.securities).any():
        session.warnings.append("no price is of a security that these indices hold")
    return session, replay(session, rows, seconds)


def as_table(session: Session, ticks: Iterator[pd.DataFrame]) -> pd.DataFrame:
    frames = list(ticks)
    alerts = [alert for frame in frames for alert in frame.attrs.pop("alerts")]
    table = pd.concat(frames, ignore_index=True)
    table.attrs = {"alerts": alerts, "warnings": session.warnings}
    return table
