"""A project's assets, jobs and resources."""

from collections.abc import Collection, Iterator
from pathlib import Path

import dagster as dg
import numpy as np

from indexstore.definitions.files import read_definitions
from indexstore.errors import InputError
from indexstore.families import all_feeds, families
from indexstore.feeds.loaded import Feeds
from indexstore.folder import Folder
from indexstore.queries import parse_day
from indexstore.store.tables import month_of
from orchestration.assets.common import RUN
from orchestration.assets.inputs import input_assets
from orchestration.assets.publication import publication_asset
from orchestration.assets.stages import stage_assets
from orchestration.graph import Graph
from orchestration.run import Run, open_run
from orchestration.stages import pipelines_for

LOAD, CALCULATE, EVERYTHING = "load", "calculate", "load_and_calculate"


def project_definitions(path: str | Path) -> dg.Definitions:
    """The graph for the families that a project uses, or for all if it has no index yet."""
    folder = Folder(path)
    results = folder.results()
    definitions = [version.definition for version in results.versions.current.values()]
    try:
        definitions += [file.definition for file in read_definitions(folder.indices).values()]
    except InputError as error:  # the UI still opens, and the next load shows the error in full
        dg.get_dagster_logger().warning(str(error))
    months = [month_of(definition.base_date) for definition in definitions] or [month_of(np.datetime64("today"))]
    months += [month_of(spans[-1].last + 7) for spans in results.spans.values()]
    priced = Feeds(results.snapshot).months("prices")
    last = max([*months, *priced]) if priced else max([*months, month_of(np.datetime64("today"))])

    @dg.resource(config_schema={"to": dg.Field(str, is_required=False, description="The last day to calculate")})
    def run(context: dg.InitResourceContext) -> Iterator[Run]:
        to = context.resource_config.get("to")
        with open_run(Folder(path), parse_day(to) if to else None) as opened:
            yield opened

    names = {definition.family for definition in definitions} or set(families())
    assets = calculation_assets(names, min(months), last)
    needed = {key.to_user_string() for asset in assets for key in asset.dependency_keys}
    inputs = input_assets([feed for feed in all_feeds().values() if feed.name in needed | _feeds_of(names)])
    jobs = [
        dg.define_asset_job(LOAD, [inputs], description="Load the inbox and the definitions."),
        dg.define_asset_job(CALCULATE, assets, description="Calculate, check and publish every due day."),
        dg.define_asset_job(EVERYTHING, description="Load, then calculate, check and publish."),
    ]
    return dg.Definitions([inputs, *assets], jobs=jobs, resources={RUN: run}, executor=dg.in_process_executor)


def calculation_assets(names: Collection[str], first_month: str, last_month: str) -> list[dg.AssetsDefinition]:
    graph = Graph(pipelines_for(names))
    months = dg.MonthlyPartitionsDefinition(
        first_month, str(np.datetime64(last_month) + 1), fmt="%Y-%m", end_offset=600
    )
    assets = [stage_assets(stage, graph, "_".join(served), months) for stage, served in graph.stages.items()]
    if any(pipeline.models for pipeline in graph.pipelines):
        from orchestration.assets.dbt import model_assets  # dagster-dbt takes seconds to import

        assets.append(model_assets(graph))
    return [*assets, publication_asset(graph)]


def _feeds_of(names: Collection[str]) -> set[str]:
    return {"holidays", *(feed.name for name in names for feed in families()[name].feeds)}
