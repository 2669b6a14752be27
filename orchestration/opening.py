"""The open of a day that is not yet published: the day's own stages, on a scratch store, at the last prices.

So accrued interest, coupons, corporate actions and a rebalance count exactly as they will at the close.
"""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from calculators.arrays import Day
from calculators.exposures import Exposures, Follower
from indexstore.errors import InputError
from indexstore.families import families
from indexstore.store.draft import Draft
from indexstore.store.overlay import Overlay
from orchestration.graph import Graph, has_rebalances
from orchestration.plan import Due
from orchestration.run import Run
from orchestration.selection import build_models
from orchestration.stages import Pipeline, Stage, pipelines_for
from orchestration.standing import IndexStanding, Standing

LONGEST_GAP = 5  # business days from the last published close to the day


@dataclass
class Opening:
    day: Day
    books: list[Exposures] = field(default_factory=list)
    followers: list[Follower] = field(default_factory=list)  # each after those that it reads
    left_out: dict[str, str] = field(default_factory=dict)  # index: why


def open_day(standing: Standing, roots: Sequence[str], day: Day | None) -> Opening:
    """For some defined indices, or all, and those that they depend on. By default, the day after the last published."""
    indices = {index.index_id: index for index in standing.indices if index.timetable}
    wanted = _with_dependencies(standing, roots or list(indices))
    days = [indices[name].next_day for name in roots or wanted if standing.results.last_day(name) is not None]
    if day is None and (day := max((each for each in days if each is not None), default=None)) is None:
        raise InputError("intraday levels start from a published close, and there is none; `indexloom run` first")
    opening, plan = Opening(day), {}
    for name in wanted:
        if reason := _obstacle(indices[name], day):
            opening.left_out[name] = reason
        else:
            plan[name] = Due(standing.results.versions.in_force(name, day), standing.results.last_day(name), day)
    with tempfile.TemporaryDirectory(prefix="indexloom-live-") as scratch:
        store = Draft(Overlay(standing.folder.storage, Path(scratch)), standing.results.snapshot.manifests)
        run = Run(standing.folder, store, day)
        run.plan = plan
        pipelines = pipelines_for(due.version.family for due in plan.values())
        _calculate(run, [each for each in pipelines if each.exposures])
        for due in plan.values():
            _add(opening, run, due, pipelines_for([due.version.family])[0], indices)
    return opening


def _with_dependencies(standing: Standing, roots: Sequence[str]) -> list[str]:
    wanted = set(roots)
    if removed := sorted(wanted - standing.timetables.keys()):
        raise InputError(f"{removed[0]} is no longer defined in indices/")
    for name, timetable in reversed(standing.timetables.items()):
        if name in wanted:
            wanted.update(map(standing.results.root, timetable.definition.dependencies))
    return [name for name in standing.timetables if name in wanted]


def _obstacle(index: IndexStanding, day: Day) -> str | None:
    timetable = index.timetable
    if timetable is None or timetable.published is None:
        return "it has no published close"
    if index.state in ("held", "terminated"):
        return f"it is {index.state}"
    if timetable.published >= day:
        return f"its close of {day} is published, and intraday levels are never recalculated"
    if not timetable.calendar.is_open(day):
        return f"{day} is not one of its business days"
    if timetable.calendar.count(timetable.published, day) > LONGEST_GAP:
        return f"its last close, {timetable.published}, is more than {LONGEST_GAP} business days before {day}"
    return None


def _calculate(run: Run, pipelines: Sequence[Pipeline]) -> None:
    """No check is run, since no price is fresh yet and nothing is published."""
    graph, models = Graph(pipelines), {model.name for pipeline in pipelines for model in pipeline.models}
    needed = {stage for pipeline in pipelines for stage in _up_to_levels(pipeline)}
    # Every reference step comes first, so that dbt runs once for all families, and only if a rebalance is judged.
    first = {pipeline.stages[0] for pipeline in pipelines}
    for stage in sorted((stage for stage in graph.stages if stage in needed), key=lambda stage: stage not in first):
        if models & set(stage.dep_names) and any(has_rebalances(run, pipeline) for pipeline in pipelines):
            build_models(run, graph, models)
        for step in graph.steps(run, stage):
            for batch in stage.compute(run, step.partition("/")[2]) if stage.monthly else stage.compute(run):
                for table, rows in batch.items():
                    run.write(table, rows)
            run.mark_done(step)


def _up_to_levels(pipeline: Pipeline) -> Sequence[Stage]:
    levels = families()[pipeline.families[0]].levels
    return pipeline.stages[: 1 + next(n for n, stage in enumerate(pipeline.stages) if levels in stage.tables)]


def _add(opening: Opening, run: Run, due: Due, pipeline: Pipeline, indices: dict[str, IndexStanding]) -> None:
    if pipeline.exposures:
        opening.books.append(pipeline.exposures(run, due))
    elif pipeline.follower is None:
        opening.left_out[due.id] = f"the {due.version.family} family has no intraday levels"
    else:
        follower = pipeline.follower(run, due)
        live = {(name, series) for book in opening.books for series in book.levels for name in book.membership.ids}
        live |= {(each.index_id, each.series) for each in opening.followers}
        for name, series in follower.inputs:
            if series is not None and (name, series) not in live:
                root = run.published.root(name)
                timetable = indices[root].timetable
                # An underlying that is on holiday stands at its last close.
                if timetable is None or timetable.calendar.is_open(opening.day):
                    opening.left_out[due.id] = f"its underlying {name}:{series} has no intraday level"
                    return
        opening.followers.append(follower)
