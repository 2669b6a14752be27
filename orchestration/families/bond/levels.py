"""Chaining returns into levels, from each series' last published close. (1) to (3)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculators.arrays import as_days
from calculators.levels import chain_series
from indexstore.families.bond.tables import HEDGING, LEVELS, RETURNS, SERIES
from orchestration.engine.context import StageContext
from orchestration.engine.stages import Rows

KEY = ["index_id", "date"]


def levels(run: StageContext) -> Iterator[Rows]:
    """Yield the levels of every due index and child."""
    frames = []
    for due in run.due("bond"):
        rows = run.results.rows(RETURNS, due.id, due.first, due.through)
        hedged = run.results.rows(HEDGING, due.id, due.first, due.through, [*KEY, "hedged_return"])
        rows = rows.merge(hedged.rename(columns={"hedged_return": "hedged_total_return"}), how="left", on=KEY)
        closes = run.results.rows(LEVELS, due.id, due.first - 1, due.first - 1)
        both = pd.concat([closes, rows], ignore_index=True)
        opens = both["total_return"].isna().to_numpy()
        known = np.arange(len(both)) < len(closes)
        chained = {}
        for name in SERIES:
            # A hedged series starts at the base value on the first day with a hedge.
            values = both[name].mask(opens & (name != "hedged_total_return"), 0.0).to_numpy()
            chained[name] = chain_series(both["index_id"], values, known, opens, due.definition.base_value)
        starts = both["series_start"].mask(opens, both["date"]).groupby(both["index_id"]).ffill()
        frames.append(both.assign(**chained, series_start=as_days(starts)).iloc[len(closes) :])
    yield {LEVELS: pd.concat(frames)}
