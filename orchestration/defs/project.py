"""A project's assets, jobs, sensors, schedules and resources."""

from collections.abc import Collection
from pathlib import Path

import dagster as dg

from indexstore.feeds.catalog import all_feeds
from indexstore.folder import Folder
from indexstore.registry import families
from orchestration.defs.assets.calculation import calculation_assets
from orchestration.defs.assets.inputs import decisions_asset, input_assets
from orchestration.defs.assets.publication import PUBLICATION
from orchestration.defs.jobs import asset_jobs, catch_up_job
from orchestration.defs.resources import RUN, RunResource
from orchestration.defs.schedules import schedules
from orchestration.defs.sensors import sensors
from orchestration.operations.links import docs_url, model_url, suite_url
from orchestration.operations.outline import outline


def project_definitions(path: str | Path, unattended: bool = True) -> dg.Definitions:
    """Return the definitions for the families that a project uses, or for all if it has no index yet."""
    folder = Folder(path)
    shape = outline(folder)

    names = shape.families
    assets = [_linked(each, folder) for each in calculation_assets(names, shape.first_month, shape.last_month)]
    needed = {key.to_user_string() for asset in assets for key in asset.dependency_keys}
    inputs = input_assets([feed for feed in all_feeds().values() if feed.name in needed | _feeds_of(names)])
    inputs = _linked(inputs, folder)
    graph = dg.Definitions(
        assets=[inputs, decisions_asset, *assets],
        jobs=asset_jobs(inputs, assets),
        resources={RUN: RunResource(project=folder.path)},
        executor=dg.in_process_executor,
    )
    return dg.Definitions.merge(graph, automation(folder, unattended))


def automation(folder: Folder, running: bool) -> dg.Definitions:
    """Return the job that does whatever is due, with the sensors and schedules that start it."""
    job = catch_up_job(folder.path)
    return dg.Definitions(jobs=[job], sensors=sensors(folder, job, running), schedules=schedules(folder, job, running))


def _linked(assets: dg.AssetsDefinition, folder: Folder) -> dg.AssetsDefinition:
    """Each dbt model links to its page of dbt's docs, and each table with a suite to its data docs."""
    docs, validated = docs_url(folder), {check.asset_key for check in assets.check_specs}

    def link(spec: dg.AssetSpec) -> dg.AssetSpec:
        name = spec.key.to_user_string()
        if unique_id := spec.metadata.get("dagster_dbt/unique_id"):
            return spec.merge_attributes(metadata={"dbt_docs": dg.MetadataValue.url(model_url(docs, unique_id))})
        if spec.key in validated and spec.group_name != PUBLICATION:
            return spec.merge_attributes(metadata={"data_docs": dg.MetadataValue.url(suite_url(docs, name))})
        return spec

    return assets.map_asset_specs(link)


def _feeds_of(names: Collection[str]) -> set[str]:
    return {"holidays", *(feed.name for name in names for feed in families()[name].feeds)}
