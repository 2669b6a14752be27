"""A published rebalance's selection, built again in a scratch database for a user's own dbt commands."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from calculators.arrays import MAX_DATE, MIN_DATE, Day, as_day
from dbt_project import runner
from indexstore.errors import InputError
from indexstore.feeds.loaded import Feeds
from indexstore.results import Results
from indexstore.results.queries import rebalance_period
from indexstore.store.manifest import Outcome
from orchestration.engine.calculate import calculate_unchecked
from orchestration.engine.graph import Graph
from orchestration.engine.models import source_rows
from orchestration.engine.plan import Due
from orchestration.engine.stages import pipelines, pipelines_for
from orchestration.revisions.recalculate import Recalculation, Task, scratch

LONGEST_NOTICE = 400  # calendar days from a judgement to its T


@dataclass(frozen=True)
class Judgement:
    """The latest time that the candidates of one index's rebalance were judged."""

    rebalance_date: Day
    date: Day
    outcome: Outcome


def judgements(results: Results, indices: Sequence[str], rebalance: str | None) -> list[Judgement]:
    """Return the last rebalance in a month or on a day, or else the latest, of some indices or of all that have one."""
    for name in indices:
        if results.family(name).eligibility is None or results.root(name) != name:
            raise InputError(f"{name} has no eligibility rules of its own")
    first, last = rebalance_period(rebalance) if rebalance else (MIN_DATE + LONGEST_NOTICE, MAX_DATE)
    found = {root: _latest(results, root, first, last) for root in indices or sorted(results.spans)}
    missing = [root for root, judgement in found.items() if judgement is None]
    if len(missing) == len(found) or (indices and missing):
        whose = missing[0] if indices else "the project"
        raise InputError(f"{whose} has no published rebalance" + (f" in {rebalance}" if rebalance else ""))
    return [judgement for judgement in found.values() if judgement]


def _latest(results: Results, root: str, first: Day, last: Day) -> Judgement | None:
    table = pipelines_for([results.family(root).name])[0].reference
    if table is None:
        return None
    rows = results.rows(table, root, first - LONGEST_NOTICE, last, ["rebalance_date", "date"])
    rows = rows[rows["rebalance_date"].between(first, last)].sort_values(["rebalance_date", "date"])
    if rows.empty:
        return None
    effective, day = map(as_day, rows.iloc[-1])
    return Judgement(effective, day, results.outcome(root, day))


@contextmanager
def rebuilt(results: Results, chosen: Sequence[Judgement]) -> Iterator[runner.Workspace]:
    """Yield a workspace with every model built for some rebalances, on the feeds that the last of them saw."""
    graph, latest = Graph(pipelines()), max((each.outcome for each in chosen), key=lambda outcome: outcome.load)
    plan = {each.outcome.index_id: _due(results, each) for each in chosen}
    with scratch(results.snapshot.storage, results.snapshot.manifests) as (folder, draft), runner.workspace() as space:
        task = Task(plan, "selection", Feeds(draft, latest.load, latest.decided), draft.outcomes)
        run = Recalculation(folder, draft, task)
        calculate_unchecked(run, graph, [pipeline.stages[0] for pipeline in graph.pipelines if pipeline.reference])
        space.fill(list(graph.models), lambda name: _only(source_rows(run, graph, name), name in graph.tables, chosen))
        space.invoke(["build", "--exclude-resource-type=unit_test", "--exclude-resource-type=test"])
        yield space


def _due(results: Results, judgement: Judgement) -> Due:
    """The one day of the judgement, as a daily run would have had it."""
    version = results.versions.used_by(judgement.outcome)
    through = max(judgement.date, version.definition.base_day)
    return Due(version, results.day_before(version.index_id, judgement.date), through)


def _only(rows: pa.Table, calculated: bool, chosen: Sequence[Judgement]) -> pa.Table:
    """A day may also have judged another rebalance of the same index."""
    if not calculated or "rebalance_date" not in rows.column_names:
        return rows
    own = [
        (pc.field("root_id") == each.outcome.index_id) & (pc.field("rebalance_date") == each.rebalance_date.item())
        for each in chosen
    ]
    return pa.concat_tables(rows.filter(test) for test in own)
