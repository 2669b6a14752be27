"""Calculates each due derived index from its last published close."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import pandas as pd
import pyarrow as pa

from calculators.arrays import Day, as_day, as_days
from calculators.derived.engine import Close, Overlay, closes, load_state
from calculators.errors import CalculationError
from indexstore.definitions.files import root_of
from indexstore.errors import InputError, Problem
from indexstore.families.derived.definition import Fee, WeightedReturn
from indexstore.families.derived.tables import INPUTS, LEVELS
from indexstore.store.tables import Table
from orchestration.engine.context import StageContext
from orchestration.engine.plan import Due
from orchestration.engine.stages import Rows
from orchestration.families.derived.inputs import LOOK_BACK, DerivedInputs
from orchestration.families.derived.overlays import overlay
from orchestration.families.derived.rows import DayRows
from orchestration.families.derived.sources import SPARE_DAYS, SeriesReader

BATCH_DAYS = 50_000  # index-days held in memory before they are stored


def calculate(run: StageContext) -> Iterator[Rows]:
    """Yield the rows of each due derived index.

    Indices are stored a generation at a time, so that the next can read them.
    """
    sources, depths = SeriesReader(run.feeds, run.results), _depths(run.due("derived"))
    for _, generation in groupby(sorted(run.due("derived"), key=lambda d: depths[d.id]), lambda d: depths[d.id]):
        batch: list[dict[Table, pa.Table]] = []
        for due in generation:
            run.warnings += _oddities(sources, due)
            try:
                batch.append(index_rows(sources, due))
            except CalculationError as error:
                raise InputError(Problem(f"{due.id}: {error}", due.version.file)) from None
            if sum(rows[LEVELS].num_rows for rows in batch) > BATCH_DAYS:
                yield _joined(batch)
                batch = []
        yield _joined(batch)


def lineage(run: StageContext) -> dict[str, Any]:
    return {"underlyings": {due.id: list(due.definition.series) for due in run.due("derived")}}


def _oddities(sources: SeriesReader, due: Due) -> Iterator[str]:
    """What a mix may mean but is more often a slip. Said once, when a version of its definition is first used."""
    mix = due.definition
    if not isinstance(mix, WeightedReturn):
        return
    if due.after is not None and sources.results.versions.in_force(due.id, due.after).hash == due.version.hash:
        return
    total = math.fsum([*mix.components.values(), mix.cash_weight])
    if not math.isclose(total, 1):
        yield f"{due.version.file}: the weights of {due.id} add up to {100 * total:g}%; the rest earns nothing"
    currencies = {sources.setting(sources.definition(name, due.first), "currency", due.first) for name in mix.held}
    if len(known := sorted(filter(None, currencies))) > 1:
        yield f"{due.version.file}: {due.id} mixes returns in {' and '.join(known)} without converting them"


def _depths(plan: list[Due]) -> dict[str, int]:
    depths: dict[str, int] = {}
    for due in plan:
        roots = (root_of(needed, depths) for needed in due.definition.dependencies)
        depths[due.id] = max((depths[root] + 1 for root in roots if root), default=0)
    return depths


def _joined(batch: list[dict[Table, pa.Table]]) -> Rows:
    return {table: pa.concat_tables(rows[table] for rows in batch) for table in (batch[0] if batch else ())}


def index_rows(sources: SeriesReader, due: Due) -> dict[Table, pa.Table]:
    """Return the rows of one index's due days."""
    published = published_days(sources, due)
    start = due.definition.base_day if published.empty else as_day(published["date"].iloc[-1])
    inputs = DerivedInputs(sources, due.definition, start, due.through, published["date"])
    calculator = overlay(due.definition, inputs)
    rows = DayRows(due.id)
    if published.empty:
        close = calculator.open(inputs.start, _base_value(inputs))
        rows.add(start, close, None, calculator.formulas(close, inputs.start))
        inputs.end_day(inputs.start)
    else:
        close, rows.new_position = resumed(calculator, inputs, published.iloc[-1])
    later = closes(calculator, inputs.days, inputs.start, close, _restarts(sources, due.id))
    for day, following in enumerate(later, inputs.start + 1):
        rows.add(inputs.days[day], following, close, calculator.formulas(following, day))
        inputs.end_day(day)
        close = following
    read = inputs.recorded()
    read = read[due.covers(as_days(read["date"]))].assign(root_id=due.id, index_id=due.id)
    return {table: table.conform(columns) for table, columns in {**rows.tables(), INPUTS: read}.items()}


def published_days(sources: SeriesReader, due: Due) -> pd.DataFrame:
    """Return the index's latest published days."""
    if due.after is None:
        return pd.DataFrame({"date": as_days([])})
    columns, first = ["date", "level", "state"], due.after - 2 * (due.definition.history + LOOK_BACK) - SPARE_DAYS
    rows = sources.results.rows(LEVELS, due.id, first, due.after, columns)
    return rows if len(rows) else sources.results.rows(LEVELS, due.id, None, due.after, columns)


def _base_value(inputs: DerivedInputs) -> float:
    definition = inputs.definition
    if isinstance(definition, Fee) and definition.method == "synthetic_dividend":
        return inputs.levels(definition.underlying)[inputs.start]
    return float(definition.base_value)


def resumed(calculator: Overlay, inputs: DerivedInputs, last: pd.Series) -> tuple[Close, bool]:
    """Return the last published close, and whether a changed definition has set its position afresh."""
    level, earlier = float(last["level"]), inputs.sources.results.definition(inputs.definition.id, as_day(last["date"]))
    if level == 0 or inputs.definition.keeps_position_of(earlier):
        return Close(level, load_state(calculator, last["state"])), False
    return calculator.open(inputs.start, level), True


def _restarts(sources: SeriesReader, index_id: str) -> dict[Day, float]:
    rows = sources.feeds.decisions("restart")
    rows = rows[rows["index_id"] == index_id]
    return dict(zip(as_days(rows["date"]), rows["value"].tolist(), strict=True))
