"""How a family describes its pipeline. Nothing here needs Dagster, which wraps each stage as assets."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from calculators.exposures import Exposures, Follower
from indexstore.store.tables import Table
from orchestration import families
from orchestration.plan import Due
from orchestration.run import Run

Rows = Mapping[Table, Any]  # for each table a DataFrame, an Arrow table or a mapping of columns
OTHER_LEVELS = "*levels"  # as a dependency: the levels of every other family


@dataclass(frozen=True, eq=False)
class Stage:
    """A step that writes some tables. Each batch that `compute` yields is stored, and readable, before it goes on.

    `compute(run)` does all the due work. If the stage is `monthly` it is `compute(run, month)`, and must not read its
    own results: months are partitions, which may be calculated alone, in any order and side by side.
    """

    tables: tuple[Table, ...]
    compute: Callable[..., Iterable[Rows]]
    deps: tuple[Table | str, ...]  # tables, and feeds by name
    monthly: bool = False
    summary: Callable[[Run], Mapping[str, Any]] | None = None  # asset metadata beyond row counts and dates

    @property
    def name(self) -> str:
        return self.tables[0].name

    @property
    def dep_names(self) -> list[str]:
        return [dep if isinstance(dep, str) else dep.name for dep in self.deps]


@dataclass(frozen=True, eq=False)
class Pipeline:
    families: tuple[str, ...]  # those that it calculates
    stages: tuple[Stage, ...]  # each after those that it reads
    # The dbt models whose rows are stored, and the table of due rebalances. While that is empty, dbt is not run.
    models: tuple[Table, ...] = ()
    reference: Table | None = None
    # For intraday levels on `due.through`: how an index follows its securities' prices, or other indices.
    exposures: Callable[[Run, Due], Exposures] | None = None
    follower: Callable[[Run, Due], Follower] | None = None
    # False if that table will surely be empty, so that an ordinary day need not even import dagster-dbt.
    may_rebalance: Callable[[Run], bool] = lambda _: True


@cache
def pipelines() -> tuple[Pipeline, ...]:
    """The `PIPELINE` of each package in `families` that has one."""
    names = [f"{families.__name__}.{info.name}" for info in pkgutil.iter_modules(families.__path__)]
    return tuple(module.PIPELINE for module in map(importlib.import_module, names) if hasattr(module, "PIPELINE"))


def pipelines_for(names: Iterable[str]) -> tuple[Pipeline, ...]:
    wanted = set(names)
    return tuple(pipeline for pipeline in pipelines() if wanted & set(pipeline.families))
