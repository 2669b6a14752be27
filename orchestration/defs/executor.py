"""A whole run from this process: the same assets that the UI shows, recorded in the same Dagster instance."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import dagster as dg
from dagster._core.instance import InstanceRef
from sqlalchemy.exc import DBAPIError

from indexstore.errors import StoreError
from indexstore.feeds.catalog import all_feeds
from indexstore.folder import Folder
from orchestration.defs.assets.calculation import calculation_assets
from orchestration.defs.assets.inputs import input_assets
from orchestration.defs.assets.publication import PUBLICATION
from orchestration.defs.instance import STARTED_BY, dagster_home, quicker_log
from orchestration.defs.postgres import postgres_instance
from orchestration.defs.resources import RUN
from orchestration.engine.run import Run
from orchestration.engine.stages import pipelines_for

LOAD, CALCULATE = "load", "calculate"
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def scratch_instance() -> dg.DagsterInstance:
    return dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}})


@contextmanager
def project_instance(folder: Folder) -> Iterator[dg.DagsterInstance]:
    logging.getLogger("alembic").setLevel(logging.WARNING)
    home = dagster_home(folder)
    if folder.settings.run_history == "postgres":
        with postgres_instance(str(home)) as instance:
            yield instance
        return
    try:
        with dg.DagsterInstance.from_ref(InstanceRef.from_dir(str(home), overrides=quicker_log(home))) as instance:
            yield instance
    except DBAPIError as error:
        raise StoreError(
            f"Dagster cannot keep its run history in {home} ({error.orig}). Make room on the disk, or if that folder "
            "is damaged, delete it: no level depends on it"
        ) from error


@dataclass(frozen=True)
class DagsterExecutor:
    instance: dg.DagsterInstance

    def load(self, run: Run, feeds: Sequence[str]) -> None:
        assets = input_assets([feed for feed in all_feeds().values() if feed.name in feeds])
        _execute(run, self.instance, LOAD, [assets], {})

    def calculate(self, run: Run, publish: bool = True) -> None:
        names = {due.version.family for due in run.plan.values()}
        months = run.months(*names)
        with_models = any(pipeline.models and pipeline.may_rebalance(run) for pipeline in pipelines_for(names))
        assets = calculation_assets(names, months[0], months[-1], with_models)
        assets = [asset for asset in assets if publish or PUBLICATION not in asset.group_names_by_key.values()]
        tags = {"dagster/asset_partition_range_start": months[0], "dagster/asset_partition_range_end": months[-1]}
        _execute(run, self.instance, CALCULATE, assets, tags if any(asset.partitions_def for asset in assets) else {})


def _execute(run: Run, instance: dg.DagsterInstance, name: str, assets: list[Any], tags: dict[str, str]) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", category=dg.BetaWarning)
        definitions = dg.Definitions(
            assets,
            jobs=[dg.define_asset_job(name, assets)],
            resources={RUN: run},
        )
        job = definitions.resolve_job_def(name)
        result = job.execute_in_process(
            QUIET, instance, raise_on_error=False, tags={**tags, **(STARTED_BY.get() or {})}
        )
    if run.error is None and not result.success:
        failures = [event.event_specific_data for event in result.all_events if event.is_failure]
        run.error = RuntimeError(f"the Dagster run {result.run_id} failed: {getattr(failures[0], 'error', '')}")
    if run.error is not None:
        raise run.error
