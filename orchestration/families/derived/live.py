"""How a derived index follows its underlyings within a day: its own calculator values the day again at each tick."""

from collections.abc import Sequence

import numpy as np

from calculators.arrays import as_day, as_days
from calculators.derived.engine import AtZero, closes
from calculators.exposures import Follower
from indexstore.families.derived.terms import project_series
from orchestration.families.derived.market import Market
from orchestration.families.derived.overlays import overlay
from orchestration.families.derived.sources import Sources
from orchestration.families.derived.stage import published_days, resumed
from orchestration.plan import Due
from orchestration.run import Run


class _OpenMarket(Market):
    """Keeps the lists of levels that it hands out, so that their last day can be changed."""

    given: list[tuple[str, list[float]]]

    def levels(self, name: str, history: int = 0, *, watch_moves: bool = True) -> list[float]:
        self.given.append((name, super().levels(name, history, watch_moves=watch_moves)))
        return self.given[-1][1]


def follower(run: Run, due: Due) -> Follower:
    sources = Sources(run.feeds, run.results)
    published = published_days(sources, due)
    days = np.append(as_days(published["date"]), due.through)
    market = _OpenMarket(sources, due.definition, as_day(days[-2]), due.through, days)
    market.given = []
    calculator = overlay(due.definition, market)
    close, _ = resumed(calculator, market, published.iloc[-1])
    close = [close, *closes(calculator, market.days[:-1], market.start, close, {})][-1]

    def level(values: Sequence[float]) -> float:
        """Negative/Zero Index Levels: a level at or below zero goes out as calculated, and only a close is floored."""
        for (_, levels), value in zip(market.given, values, strict=True):
            levels[-1] = value
        return 0.0 if isinstance(close.state, AtZero) else calculator.advance(close, len(market.days) - 1).level

    inputs: list[tuple[str, str | None]] = [project_series(name) or (name, None) for name, _ in market.given]
    return Follower(due.id, "level", inputs, [levels[-1] for _, levels in market.given], level)
