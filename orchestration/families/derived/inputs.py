"""The days and inputs of one derived index for one run, and the record of the rows that it reads."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import DateArray, Day, FloatArray, IntArray, as_days, ratio
from calculators.asof import InForce
from calculators.derived.quotes import Quotes
from calculators.errors import CalculationError
from indexstore.families.derived.base import Derived
from indexstore.families.derived.terms import project_series
from indexstore.feeds.loaded import PROVENANCE
from orchestration.families.derived.sources import SeriesReader

LOOK_BACK = 2  # a hedge's reference date and a rolling rate reach a day behind the previous close


class DerivedInputs:
    """`days` run from the history that the index needs, through `start`, to the last due day.

    `start` is the position of the base date, or of the last published day. `own_days` are earlier published ones.
    """

    def __init__(self, sources: SeriesReader, definition: Derived, start: Day, last: Day, own_days: Any = ()) -> None:
        self.sources, self.feeds, self.definition = sources, sources.feeds, definition
        count = definition.history + LOOK_BACK
        paced = [as_days(sources.rows(name, start, count + 1, last)["date"]) for name in definition.pacing]
        days = np.unique(np.concatenate([*paced, as_days(own_days), [start]]))
        first = max(int(np.searchsorted(days, start)) - count, 0)
        self.days: DateArray = days[first : np.searchsorted(days, last, side="right")]
        self.start = int(np.searchsorted(self.days, start))
        self.calendar = self.feeds.calendar(sources.setting(definition, "calendar", last) or definition.calendar)
        self._inputs: list[pd.DataFrame] = []
        self._quoted: list[tuple[int, str, int]] = []
        self._weights_read: list[int] = []

    def levels(self, name: str, history: int = 0, *, watch_moves: bool = True) -> list[float]:
        """Return a series on each day. It must reach `history` days back from the start; before that it may be NaN."""
        rows = self.sources.rows(name, self.days[0], 1, self.days[-1])
        found = InForce(rows, "index_id", [name], self.days)
        values, positions = found.numbers("level")[:, 0], found.position[:, 0]
        self._require(name, values, history)
        days = np.arange(self.start, len(self.days))
        moves = ratio(values[days], values[np.maximum(days - 1, self.start)], 1.0) - 1 if watch_moves else None
        feed = "index" if project_series(name) else "levels"
        self.record(feed, rows, "index_id", "level", days, positions[days], fresh=True, moves=moves)
        return values.tolist()

    def _require(self, name: str, values: FloatArray, history: int) -> None:
        known = int(np.isfinite(values[: self.start + 1]).sum())
        if known > history:
            return
        start = self.days[self.start]
        if not known and not history:
            later = self.days[np.isfinite(values)]
            hint = f"; its first is on {later[0]}" if len(later) else ""
            raise CalculationError(f"{name} has no level on or before {start}{hint}")
        usable = self.days[np.isfinite(values)]
        moved = f", or start on {usable[history]} or later" if len(usable) > history else ""
        raise CalculationError(
            f"too little history to start on {start}: it needs {history} days of {name} before then, and has "
            f"{max(known - 1, 0)}. Load earlier levels{moved}"
        )

    @cached_property
    def quotes(self) -> Quotes:
        return Quotes(self.feeds.frame("fx"), self.days, self.definition.currency)

    def note_weights(self, rows: Iterable[int]) -> None:
        self._weights_read.extend(rows)

    def end_day(self, day: int) -> None:
        """Record the exchange rates and currency weights that the calculator asked for while it did a day."""
        if self._weights_read:
            feed, rows = self.feeds.frame("currency_weights"), np.array(self._weights_read)
            self.record("currency_weights", feed, "currency", "weight", np.full(len(rows), day), rows)
            self._weights_read = []
        if "quotes" in vars(self):
            self._quoted += [(day, quote, row) for quote, row in self.quotes.take_rows()]

    def record_rates(self, used: list[tuple[int, int]]) -> None:
        days, positions = np.array(used, dtype=np.int64).reshape(-1, 2).T
        self.record("rates", self.feeds.frame("rates"), "rate_id", "rate", days, positions)

    def record(
        self,
        feed: str,
        rows: pd.DataFrame,
        key: str,
        field: str,
        days: IntArray,
        positions: IntArray,
        *,
        fresh: bool = False,
        moves: FloatArray | None = None,
    ) -> None:
        """Note that each of some days read a row. A `fresh` input is expected every business day."""
        used = rows.iloc[positions].reindex(columns=[key, "date", field, *PROVENANCE.names]).reset_index(drop=True)
        used = used.rename(columns={key: "key", "date": "input_date", field: "value"})
        warnings, checks = np.full(len(used), None), self.definition.checks
        if moves is not None:
            for n in np.flatnonzero(np.abs(moves) > checks.max_move):
                warnings[n] = f"{used['key'][n]} moved by {moves[n]:+.1%}"
        if fresh:
            # A row that has been replaced is the right one for an earlier day, such as a hedge's reference date.
            latest = as_days(used.groupby([days, "key"])["input_date"].transform("max"))
            ages = self.calendar.count(latest, self.days[days])
            for n in np.flatnonzero(ages > checks.stale_days):
                warnings[n] = f"the {field} of {used['key'][n]} is {ages[n]} business days old"
        self._inputs.append(used.assign(date=self.days[days], feed=feed, field=field, warning=warnings))

    def recorded(self) -> pd.DataFrame:
        """Return every row recorded, in date order."""
        quoted = pd.DataFrame(self._quoted, columns=["day", "quote", "row"])
        for quote, rows in quoted.groupby("quote"):
            days, positions = rows["day"].to_numpy(), rows["row"].to_numpy()
            self.record("fx", self.feeds.frame("fx"), "pair", str(quote), days, positions, fresh=True)
        rows = pd.concat(self._inputs, ignore_index=True)
        key = ["date", "feed", "key", "field", "input_date"]
        return rows.drop_duplicates([*key, "_row"]).sort_values(key, ignore_index=True)
