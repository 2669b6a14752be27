"""The demo's simulated market: its dates, its seeds, and the feeds that all families share."""

import zlib
from pathlib import Path
from textwrap import dedent

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, FloatArray
from calculators.calendar import Calendar
from indexstore.feeds.calendars import library_holidays

SPOTS = {"EURUSD": 1.09, "GBPUSD": 1.27, "USDJPY": 146.0}
SHORT_RATES = {"USD": 5.3, "EUR": 3.9, "GBP": 5.2, "JPY": 0.0}


class SimulatedMarket:
    """Writes `fx` for the pairs in SPOTS and the rate `OVERNIGHT`, on every weekday from FIRST to LAST.

    Indices start at the end of December 2023, or later if they need history of their own.
    """

    FIRST = np.datetime64("2023-12-01")
    LAST = np.datetime64("2024-06-28")

    def __init__(self, project: Path) -> None:
        self._project = project
        days, random = self.days("weekdays"), self.random("shared")
        quotes = []
        for pair, start in SPOTS.items():
            spot = start * np.exp(self.walk(random, len(days), 0.004))
            carry = (SHORT_RATES[pair[3:]] - SHORT_RATES[pair[:3]]) / 100 / 12
            quotes.append(pd.DataFrame({"date": days, "pair": pair, "spot": spot, "forward": spot * (1 + carry)}))
        self.feed("fx", pd.concat(quotes).round({"spot": 6, "forward": 6}))
        rate = (SHORT_RATES["USD"] + self.walk(random, len(days), 0.005)).round(2)
        self.feed("rates", pd.DataFrame({"rate_id": "OVERNIGHT", "date": days, "rate": rate}))

    def random(self, name: str) -> np.random.Generator:
        """Return a generator of its own for each name, so that adding to the demo changes nothing already in it."""
        return np.random.default_rng(zlib.crc32(name.encode()))

    def days(self, calendar: str) -> DateArray:
        return Calendar(library_holidays(calendar)).between(self.FIRST, self.LAST)

    @staticmethod
    def walk(random: np.random.Generator, shape: int | tuple[int, ...], step: float) -> FloatArray:
        """Return random walks down the first axis."""
        return np.cumsum(random.normal(0, step, shape), axis=0)

    def feed(self, name: str, rows: pd.DataFrame, part: str | None = None) -> None:
        """Write a feed. Where several families supply one, each names its `part`."""
        path = self._project / "inbox" / (f"{name}/{part}.csv" if part else f"{name}.csv")
        path.parent.mkdir(exist_ok=True)
        rows.to_csv(path, index=False, lineterminator="\n")

    def define(self, name: str, text: str) -> None:
        (self._project / "indices" / f"{name}.yaml").write_text(dedent(text).lstrip())
