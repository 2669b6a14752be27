"""A family's stage as Dagster assets."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from expectations.suites import result_suite
from indexstore.registry import families
from indexstore.store.tables import Table
from orchestration.defs.assets.metadata import release_version, table_metadata, table_schema
from orchestration.defs.checks import check_results, check_specs
from orchestration.defs.resources import RunParam, step
from orchestration.engine.calculate import calculate_stage
from orchestration.engine.graph import Graph
from orchestration.engine.run import Run
from orchestration.engine.stages import Stage

LEVELS_SHOWN = 20


def stage_assets(stage: Stage, graph: Graph, group: str, months: dg.PartitionsDefinition) -> dg.AssetsDefinition:
    earlier = {"reads_earlier_runs_of": ", ".join(table.name for table in stage.earlier)} if stage.earlier else {}
    specs = [
        dg.AssetSpec(
            table.name,
            deps=graph.deps(stage),
            description=table.description,
            group_name=group,
            kinds={"python"},
            code_version=release_version(),
            skippable=True,
            metadata=table_schema(table) | earlier,
            partitions_def=months if stage.monthly else None,
        )
        for table in stage.tables
    ]

    @dg.multi_asset(
        name=f"calculate_{stage.name}",
        specs=specs,
        check_specs=[spec for table in stage.tables for spec in check_specs(result_suite(table))],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run() if stage.monthly else None,
    )
    def calculate(context: dg.AssetExecutionContext, run: RunParam) -> Iterator[Any]:
        with step(context, run, stage.name):
            chosen = list(context.partition_keys) if stage.monthly else None
            validations = calculate_stage(run, stage, graph, chosen)
            summary = stage.summary(stage.context(run)) if stage.summary and graph.steps(run, stage) else {}
            for table in stage.tables:
                if dg.AssetKey(table.name) in context.selected_asset_keys:
                    metadata = table_metadata(run, table, chosen) | _latest_levels(run, table) | dict(summary)
                    yield dg.MaterializeResult(asset_key=table.name, metadata=metadata)
                yield from check_results(context, run, table.name, validations.get(table, []))

    return calculate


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
