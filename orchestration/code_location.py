"""A project's assets, jobs and resources."""

from collections.abc import Collection, Iterator
from pathlib import Path

import dagster as dg
import numpy as np

from indexstore.families import all_feeds, families
from indexstore.folder import Folder
from indexstore.queries import parse_day
from orchestration.assets.common import RUN
from orchestration.assets.inputs import decisions_asset, input_assets
from orchestration.assets.publication import PUBLICATION, publication_asset
from orchestration.assets.report import report_asset
from orchestration.assets.stages import stage_assets
from orchestration.automation import automation
from orchestration.graph import Graph
from orchestration.links import docs_url, model_url, suite_url
from orchestration.outline import outline
from orchestration.run import Run, open_run
from orchestration.stages import pipelines_for

LOAD, CALCULATE, EVERYTHING = "load", "calculate", "load_and_calculate"


def project_definitions(path: str | Path, unattended: bool = True) -> dg.Definitions:
    """The graph for the families that a project uses, or for all if it has no index yet."""
    folder = Folder(path)
    shape = outline(folder)

    @dg.resource(config_schema={"to": dg.Field(str, is_required=False, description="The last day to calculate")})
    def run(context: dg.InitResourceContext) -> Iterator[Run]:
        to = context.resource_config.get("to")
        with open_run(Folder(path), parse_day(to) if to else None) as opened:
            yield opened

    names = shape.families
    assets = [_linked(each, folder) for each in calculation_assets(names, shape.first_month, shape.last_month)]
    needed = {key.to_user_string() for asset in assets for key in asset.dependency_keys}
    inputs = input_assets([feed for feed in all_feeds().values() if feed.name in needed | _feeds_of(names)])
    inputs = _linked(inputs, folder)
    jobs = [
        dg.define_asset_job(LOAD, [inputs], description="Load the inbox and the definitions."),
        dg.define_asset_job(CALCULATE, assets, description="Calculate, check and publish every due day."),
        dg.define_asset_job(EVERYTHING, description="Load, then calculate, check and publish."),
    ]
    graph = dg.Definitions(
        [inputs, decisions_asset, *assets], jobs=jobs, resources={RUN: run}, executor=dg.in_process_executor
    )
    return dg.Definitions.merge(graph, automation(folder, unattended))


def _linked(assets: dg.AssetsDefinition, folder: Folder) -> dg.AssetsDefinition:
    """Each dbt model links to its page of dbt's docs, and each table with a suite to its data docs."""
    docs, judged = docs_url(folder), {check.asset_key for check in assets.check_specs}

    def link(spec: dg.AssetSpec) -> dg.AssetSpec:
        name = spec.key.to_user_string()
        if unique_id := spec.metadata.get("dagster_dbt/unique_id"):
            return spec.merge_attributes(metadata={"dbt_docs": dg.MetadataValue.url(model_url(docs, unique_id))})
        if spec.key in judged and spec.group_name != PUBLICATION:
            return spec.merge_attributes(metadata={"data_docs": dg.MetadataValue.url(suite_url(docs, name))})
        return spec

    return assets.map_asset_specs(link)


def calculation_assets(
    names: Collection[str], first_month: str, last_month: str, with_models: bool = True
) -> list[dg.AssetsDefinition]:
    graph = Graph(pipelines_for(names))
    end = np.datetime64(last_month) + 1
    # Dagster has partitions for the months that have ended, and for `end_offset` more.
    unended = max(0, int((end - np.datetime64("now", "M")).astype(int)) + 1)
    months = dg.MonthlyPartitionsDefinition(first_month, str(end), fmt="%Y-%m", end_offset=unended)
    assets = [stage_assets(stage, graph, "_".join(served), months) for stage, served in graph.stages.items()]
    if with_models and any(pipeline.models for pipeline in graph.pipelines):
        from orchestration.assets.dbt import model_assets  # dagster-dbt takes seconds to import

        assets.append(model_assets(graph))
    return [*assets, publication_asset(graph), report_asset]


def _feeds_of(names: Collection[str]) -> set[str]:
    return {"holidays", *(feed.name for name in names for feed in families()[name].feeds)}
