"""How a derived index follows its underlyings within a day: its own calculator values the day again at each tick."""

from collections.abc import Sequence

import numpy as np

from calculators.arrays import as_day, as_days
from calculators.derived.engine import AtZero, closes
from calculators.exposures import Follower
from indexstore.families.derived.terms import project_series
from orchestration.engine.plan import Due
from orchestration.engine.run import Run
from orchestration.families.derived.inputs import DerivedInputs
from orchestration.families.derived.levels import published_days, resumed
from orchestration.families.derived.overlays import overlay
from orchestration.families.derived.sources import SeriesReader


class _IntradayInputs(DerivedInputs):
    """Keeps the lists of levels that it hands out, so that their last day can be changed."""

    given: list[tuple[str, list[float]]]

    def levels(self, name: str, history: int = 0, *, watch_moves: bool = True) -> list[float]:
        self.given.append((name, super().levels(name, history, watch_moves=watch_moves)))
        return self.given[-1][1]


def follower(run: Run, due: Due) -> Follower:
    """Return how an index follows its underlyings within the due day."""
    sources = SeriesReader(run.feeds, run.results)
    published = published_days(sources, due)
    days = np.append(as_days(published["date"]), due.through)
    inputs = _IntradayInputs(sources, due.definition, as_day(days[-2]), due.through, days)
    inputs.given = []
    calculator = overlay(due.definition, inputs)
    close, _ = resumed(calculator, inputs, published.iloc[-1])
    close = [close, *closes(calculator, inputs.days[:-1], inputs.start, close, {})][-1]

    def level(values: Sequence[float]) -> float:
        """Negative/Zero Index Levels: a level at or below zero goes out as calculated, and only a close is floored."""
        for (_, levels), value in zip(inputs.given, values, strict=True):
            levels[-1] = value
        return 0.0 if isinstance(close.state, AtZero) else calculator.advance(close, len(inputs.days) - 1).level

    followed: list[tuple[str, str | None]] = [project_series(name) or (name, None) for name, _ in inputs.given]
    return Follower(due.id, "level", followed, [levels[-1] for _, levels in inputs.given], level)
