"""The steps of some pipelines, and what each needs finished before it. Dagster's graph is built from this."""

from collections.abc import Iterable, Sequence

from indexstore.families import families
from orchestration.run import Run
from orchestration.stages import OTHER_LEVELS, Pipeline, Stage


class Graph:
    def __init__(self, pipelines: Sequence[Pipeline]) -> None:
        self.pipelines = pipelines
        # A stage may serve several pipelines. Each maps to the families that it calculates.
        self.stages: dict[Stage, tuple[str, ...]] = {}
        for pipeline in pipelines:
            for stage in pipeline.stages:
                self.stages[stage] = (*self.stages.get(stage, ()), *pipeline.families)
        self.tables = {table.name: table for stage in self.stages for table in stage.tables}

    def deps(self, stage: Stage) -> list[str]:
        others = [name for pipeline in self.pipelines for name in pipeline.families if name not in self.stages[stage]]
        levels = [families()[name].levels.name for name in others] if OTHER_LEVELS in stage.dep_names else []
        return list(dict.fromkeys(name for name in [*stage.dep_names, *levels] if name != OTHER_LEVELS))

    def steps(self, run: Run, stage: Stage) -> list[str]:
        """The due work of a stage."""
        months = run.months(*self.stages[stage])
        return [f"{stage.name}/{month}" for month in months] if stage.monthly else [stage.name] if months else []

    def steps_for(self, run: Run, tables: Iterable[str], month: str | None = None) -> list[str]:
        """The work that must be finished before some tables can be read, or one month of them."""
        names = set(tables)
        steps = [
            step
            for stage in self.stages
            if names & {table.name for table in stage.tables}
            for step in self.steps(run, stage)
            if not (month and stage.monthly) or step.endswith(month)
        ]
        due = [pipeline for pipeline in self.pipelines if has_rebalances(run, pipeline)]
        return steps + [model.name for pipeline in due for model in pipeline.models if model.name in names]


def has_rebalances(run: Run, pipeline: Pipeline) -> bool:
    return pipeline.reference is not None and bool(run.draft.parts(pipeline.reference.name, run.basis))
