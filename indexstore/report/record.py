"""What a factsheet draws on: one index or child, as of its latest close."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calculators.arrays import DateArray, Day, add_months, as_day, as_days
from calculators.performance import Track
from indexstore.feeds.loaded import Feeds
from indexstore.report.memo import Memo
from indexstore.report.profile import profile_of
from indexstore.results import Results, queries, series


class Record:
    def __init__(self, results: Results, memo: Memo, index_id: str) -> None:
        self.results, self.memo, self.id = results, memo, index_id
        self.root, self.family = results.root(index_id), results.family(index_id)
        self.profile = profile_of(self.family.name)
        self.feeds = Feeds(results.snapshot)  # as they are now, for decisions
        self.published_to = queries.latest_day(results, index_id)
        self.base_day = results.definition(index_id).base_day
        self.levels = self.rows("levels", partial(series.level_rows, results, index_id), self.base_day)
        if self.levels.empty:
            queries.require_level(results, index_id, self.published_to)
        self.headline = series.leading(self.levels, self.family.series[0])
        self.track: Track = series.track(self.levels, self.headline)
        self.day: Day = self.track.days[-1]
        self.definition = results.definition(index_id, self.day)
        # A name or a launch date may be edited at any time, and then holds for the whole history.
        self.latest = results.definition(index_id)

    def rows(self, name: str, read: Callable[[Day, Day], pd.DataFrame], first: Day | None = None) -> pd.DataFrame:
        """Return dated rows through the memo; by default those of the last twelve months."""
        first = self.year_start if first is None else first
        return self.memo.rows(name, self.id, first, self.published_to, read)

    @property
    def year_start(self) -> Day:
        return max(add_months(self.day, -12) + 1, self.base_day)

    @property
    def name(self) -> str:
        own = self.latest.name or self.root
        return own if self.id == self.root else f"{own}: {child_name(self.id, self.root)}"

    @property
    def launch(self) -> Day | None:
        """Return the launch date, if any level comes before it."""
        launch = self.latest.launch_date
        return as_day(launch) if launch and as_day(launch) > self.track.days[0] else None

    @cached_property
    def tracks(self) -> dict[str, Track]:
        """Return the headline, then each other series that is worth a line of its own."""
        found = {self.headline: self.track}
        for name in (self.family.series[0], *self.profile.charted):
            if name not in found and pd.notna(self.levels[name].iloc[-1]):
                other = series.track(self.levels, name)
                repeats = any(
                    len(other.levels) == len(each.levels) and np.allclose(other.levels, each.levels, rtol=1e-12)
                    for each in found.values()
                )
                found |= {} if repeats else {name: other}
        return found

    @cached_property
    def analytics(self) -> pd.DataFrame:
        """Return the defined index and its children at this close, by id."""
        table = self.family.analytics
        if table is None:
            return pd.DataFrame()
        names = ["index_id", *(each.column for each in self.profile.statistics)]
        own = None if self.id == self.root else pc.field("index_id") == self.id
        return self.results.rows(table, self.root, self.day, self.day, names, own).set_index("index_id")

    @cached_property
    def rebalances(self) -> DateArray:
        def read(first: Day, last: Day) -> pd.DataFrame:
            days = self.profile.rebalances(self.results, self.root, first, last)
            return pd.DataFrame({"date": days.astype("datetime64[ms]")})

        days = np.unique(as_days(self.rows("rebalances", read, self.base_day)["date"]))
        return days[days <= self.day]


def child_name(index_id: str, root: str) -> str:
    """Return `sector Energy, term 1-3` for `CORP/sector=Energy/term=1-3`."""
    return ", ".join(" ".join(filter(None, (key.replace("_", " "), value))) for key, value in labels(index_id, root))


def labels(index_id: str, root: str) -> list[tuple[str, str]]:
    """Return the columns and values in a child's id. A value may itself have a slash."""
    found: list[tuple[str, str]] = []
    for part in index_id.removeprefix(f"{root}/").split("/"):
        key, equals, value = part.partition("=")
        if equals or not found:
            found.append((key, value) if equals else ("", part))
        else:
            found[-1] = (found[-1][0], f"{found[-1][1]}/{part}")
    return found
