"""A family's stage as Dagster assets."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import dagster as dg

from expectations.judge import Verdict
from expectations.suites import result_suite
from indexstore.definitions.versions import DEFINITIONS
from indexstore.families import families
from indexstore.store.tables import Table
from indexstore.threads import ahead
from orchestration.assets.common import RUN, check_results, check_specs, table_metadata, table_schema, working
from orchestration.checking import Checker
from orchestration.cluster import calculate_on, cluster_for
from orchestration.graph import Graph
from orchestration.run import Run
from orchestration.stages import Stage

LEVELS_SHOWN = 20


def stage_assets(stage: Stage, graph: Graph, group: str, months: dg.PartitionsDefinition) -> dg.AssetsDefinition:
    deps = graph.deps(stage)
    first = any(stage is pipeline.stages[0] for pipeline in graph.pipelines)
    specs = [
        dg.AssetSpec(
            table.name,
            deps=[*deps, *([DEFINITIONS.name] if first and DEFINITIONS.name not in deps else [])],
            description=table.description,
            group_name=group,
            kinds={"python"},
            skippable=True,
            metadata=table_schema(table),
            partitions_def=months if stage.monthly else None,
        )
        for table in stage.tables
    ]

    @dg.multi_asset(
        name=f"calculate_{stage.name}",
        specs=specs,
        check_specs=[spec for table in stage.tables for spec in check_specs(result_suite(table))],
        can_subset=True,
        required_resource_keys={RUN},
        backfill_policy=dg.BackfillPolicy.single_run() if stage.monthly else None,
    )
    def calculate(context: dg.AssetExecutionContext) -> Iterator[Any]:
        with working(context, stage.name) as run:
            chosen = list(context.partition_keys) if stage.monthly else None
            verdicts = _calculate(run, stage, graph, chosen)
            summary = stage.summary(run) if stage.summary and graph.steps(run, stage) else {}
            for table in stage.tables:
                if dg.AssetKey(table.name) in context.selected_asset_keys:
                    metadata = table_metadata(run, table, chosen) | _latest_levels(run, table) | dict(summary)
                    yield dg.MaterializeResult(asset_key=table.name, metadata=metadata)
                yield from check_results(context, table.name, verdicts.get(table, []))

    return calculate


def _calculate(run: Run, stage: Stage, graph: Graph, months: Sequence[str] | None) -> dict[Table, list[Verdict]]:
    """Do the due work that is not yet stored."""
    steps = [step for step in graph.steps(run, stage) if months is None or step.partition("/")[2] in months]
    steps = [step for step in steps if not run.is_done(step)]
    if not steps:
        return {}
    checker = Checker(run, stage.tables)
    for step in steps:
        run.require(graph.steps_for(run, graph.deps(stage), step.partition("/")[2] or None), stage.name)
    if cluster := cluster_for(run, stage):
        calculate_on(cluster, run, stage, steps, checker)
        return checker.finish()
    with closing(ahead(lambda step: list(stage.compute(run, step.partition("/")[2])), steps)) as each_month:
        for done, step in enumerate(steps):
            run.progress(step.replace("/", " "), done / len(steps))
            for batch in next(each_month) if stage.monthly else stage.compute(run):
                checker.write(batch)
            run.mark_done(step)
    return checker.finish()


def _latest_levels(run: Run, table: Table) -> dict[str, Any]:
    """For a table of levels, the headline series of each defined index on the last day calculated."""
    latest = {}
    for due in list(run.plan.values())[:LEVELS_SHOWN]:
        family = families()[due.version.family]
        if family.levels is table:
            columns = ["index_id", "date", family.series[0]]
            rows = run.results.rows(table, due.id, due.through - 10, due.through, columns)
            for _, day, level in rows[rows["index_id"] == due.id].tail(1).itertuples(index=False):
                latest[due.id] = f"{level:.4f} on {day:%Y-%m-%d}"
    return {"latest_levels": dg.MetadataValue.json(latest)} if latest else {}
