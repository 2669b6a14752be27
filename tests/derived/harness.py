"""Calculates a derived index from frames in memory, with the stage's own code but no store or Dagster."""

import json
from dataclasses import dataclass, field
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import yaml
from pydantic import TypeAdapter

from calculators.arrays import as_day, as_days
from calculators.calendar import Calendar
from indexloom.families.derived.explain import formula_steps
from indexstore.families.derived.definition import DerivedDefinition
from indexstore.families.derived.tables import ANALYTICS, COMPONENTS, INPUTS, LEVELS
from indexstore.feeds.calendars import library_holidays
from indexstore.feeds.catalog import all_feeds
from indexstore.feeds.loaded import PROVENANCE
from indexstore.store.tables import to_frame
from orchestration.engine.plan import Due
from orchestration.families.derived.levels import index_rows
from orchestration.families.derived.sources import SeriesReader

DEFINITION = TypeAdapter(DerivedDefinition)
TABLES = (LEVELS, ANALYTICS, COMPONENTS, INPUTS)


def define(text, base_date="2024-01-05"):
    """`text` is the inside of a YAML flow mapping."""
    keys = yaml.safe_load("{" + text + "}")
    return DEFINITION.validate_python({"id": "X", "family": "derived", "base_date": base_date} | keys)


def weekdays(first, count):
    return np.busday_offset(first, np.arange(count))


def series(days, **values):
    """Rows of the levels feed; None leaves a day out."""
    frames = [pd.DataFrame({"index_id": key, "date": as_days(days), "level": each}) for key, each in values.items()]
    return pd.concat(frames).dropna()


def rates(days, **values):
    return series(days, **values).rename(columns={"index_id": "rate_id", "level": "rate"})


def fx(days, pair, spot, forward=None, **more):
    return pd.DataFrame({"date": as_days(days), "pair": pair, "spot": spot, "forward": forward, **more})


class Feeds:
    def __init__(self, frames, restarts=()):
        self.frame = cache(lambda name: self._typed(name, frames.get(name, pd.DataFrame())))
        self._restarts = pd.DataFrame(list(restarts), columns=["date", "value"]).assign(index_id="X")

    @staticmethod
    def _typed(name, rows):
        feed = all_feeds()[name]
        rows = rows.assign(_load=1, _file=f"{name}.csv", _row=np.arange(len(rows)) + 2)
        rows = to_frame(pa.Table.from_pandas(rows, preserve_index=False), pa.unify_schemas([feed.schema, PROVENANCE]))
        return rows.sort_values(list(feed.full_key), na_position="first", ignore_index=True)

    @staticmethod
    @cache
    def calendar(name):
        return Calendar(library_holidays(name))

    def decisions(self, _):
        return self._restarts


@dataclass
class Index:
    """One index's published rows, to which each `run` adds."""

    tables: dict = field(default_factory=lambda: {table: table.schema.empty_table() for table in TABLES})
    versions: list = field(default_factory=list)

    def run(self, definition, feeds, to="2099-01-01"):
        after = as_day(self.rows(LEVELS)["date"].max()) if self.versions else None
        due = Due(SimpleNamespace(index_id="X", definition=definition), after, as_day(to))
        for table, rows in index_rows(SeriesReader(feeds, self), due).items():
            self.tables[table] = pa.concat_tables([self.tables[table], rows])
        self.versions.append(definition)
        return self

    def rows(self, table, _root=None, first=None, _last=None, columns=None):
        rows = to_frame(self.tables[table], table.schema)
        rows = rows if first is None else rows[rows["date"] >= first]
        return rows[columns] if columns else rows

    def definition(self, *_):
        return self.versions[-1]

    @property
    def levels(self):
        return self.tables[LEVELS]["level"].to_pylist()

    def figure(self, name):
        return self.tables[ANALYTICS][name].to_pylist()

    def component(self, name, column, kind=None):
        rows = self.rows(COMPONENTS)
        return rows[(rows["component"] == name) & (kind is None or rows["kind"] == kind)][column].tolist()


def calculate(text, base_date="2024-01-05", restarts=(), **frames):
    """A backfill, checked for what must hold of every index."""
    definition, feeds = define(text, base_date), Feeds(frames, restarts)
    whole = Index().run(definition, feeds)
    days = as_days(whole.rows(LEVELS)["date"])
    resumed = Index()
    for day in days if len(days) < 8 else days[np.unique(np.linspace(0, len(days) - 1, 8).astype(int))]:
        resumed.run(definition, feeds, day)
    for table in TABLES:
        pd.testing.assert_frame_equal(resumed.rows(table), whole.rows(table), check_exact=True)
    assert_explained(whole.rows(LEVELS), whole.rows(COMPONENTS))
    return whole


def assert_explained(levels, components):
    """Contributions add up to each day's return, and each formula, as `explain` prints it, gives its stated value."""
    running = levels.dropna(subset="daily_return").set_index("date")
    totals = components.groupby("date")["contribution"].sum()
    np.testing.assert_allclose(totals[running.index], running["daily_return"], rtol=0, atol=1e-13)
    for row in running.itertuples():
        steps = {step.name: step for step in formula_steps(row.formulas, json.loads(row.terms))}
        assert max(steps["level"].value, 0) == row.level
        for step in steps.values():
            value = eval(step.numbers.replace(" x ", " * ").replace("^", "**"))
            assert abs(value - step.value) < 1e-9 * max(abs(step.value), 1), step
