"""A whole run from this process: the same assets that the UI shows, recorded in the same Dagster instance."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dagster as dg
from dagster._core.instance import InstanceRef
from sqlalchemy.exc import DBAPIError

from indexstore.errors import StoreError
from indexstore.families import all_feeds
from orchestration.assets.common import RUN
from orchestration.assets.inputs import input_assets
from orchestration.assets.publication import PUBLICATION
from orchestration.code_location import CALCULATE, LOAD, calculation_assets
from orchestration.instance import STARTED_BY, dagster_home, quicker_log
from orchestration.postgres import postgres_instance
from orchestration.run import Run
from orchestration.stages import pipelines_for

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@contextmanager
def project_instance(run: Run) -> Iterator[dg.DagsterInstance]:
    logging.getLogger("alembic").setLevel(logging.WARNING)
    home = dagster_home(run.folder)
    if run.folder.settings.run_history == "postgres":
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


def load(run: Run, instance: dg.DagsterInstance, feeds: Sequence[str]) -> None:
    """Materialise the definitions and some feeds. Nothing is committed yet."""
    _execute(run, instance, LOAD, [input_assets([feed for feed in all_feeds().values() if feed.name in feeds])], {})


def calculate(run: Run, instance: dg.DagsterInstance, publish: bool = True) -> None:
    """Materialise every stage for the due days, and publication, which commits."""
    names = {due.version.family for due in run.plan.values()}
    months = run.months(*names)
    with_models = any(pipeline.models and pipeline.may_rebalance(run) for pipeline in pipelines_for(names))
    assets = calculation_assets(names, months[0], months[-1], with_models)
    assets = [asset for asset in assets if publish or PUBLICATION not in asset.group_names_by_key.values()]
    tags = {"dagster/asset_partition_range_start": months[0], "dagster/asset_partition_range_end": months[-1]}
    _execute(run, instance, CALCULATE, assets, tags if any(asset.partitions_def for asset in assets) else {})


def _execute(run: Run, instance: dg.DagsterInstance, name: str, assets: list[Any], tags: dict[str, str]) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", category=dg.BetaWarning)
        definitions = dg.Definitions(
            assets,
            jobs=[dg.define_asset_job(name, assets)],
            resources={RUN: dg.ResourceDefinition.hardcoded_resource(run)},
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
