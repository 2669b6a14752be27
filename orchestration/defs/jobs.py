"""The jobs: three that select assets, and `catch_up`, which does what `indexloom run` does."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dagster as dg

from calculators.errors import CalculationError
from indexstore.errors import InputError, StoreBusyError, StoreError
from indexstore.folder import Folder
from orchestration.defs.executor import CALCULATE, LOAD
from orchestration.defs.instance import STARTED_BY
from orchestration.defs.orchestrator import DAGSTER
from orchestration.operations.run_due import RunResult, run_and_notify
from orchestration.operations.status import ProjectStatus

CATCH_UP, EVERYTHING = "catch_up", "load_and_calculate"
LAUNCHERS = ("dagster/sensor_name", "dagster/schedule_name")


def asset_jobs(inputs: dg.AssetsDefinition, calculation: Sequence[dg.AssetsDefinition]) -> list[Any]:
    return [
        dg.define_asset_job(LOAD, [inputs], description="Load the inbox and the definitions."),
        dg.define_asset_job(CALCULATE, calculation, description="Calculate, check and publish every due day."),
        dg.define_asset_job(EVERYTHING, description="Load, then calculate, check and publish."),
    ]


def catch_up_job(path: Path) -> dg.JobDefinition:
    @dg.op(description="Starts the `load` and `calculate` runs that are due, as one transaction.")
    def run_due_work(context: dg.OpExecutionContext) -> None:
        token = STARTED_BY.set({key: value for key, value in context.run.tags.items() if key in LAUNCHERS})
        try:
            report = _run_when_ready(path, context)
        except (InputError, CalculationError, StoreError) as error:
            context.instance.add_run_tags(context.run.run_id, {"indexloom/error": str(error).partition("\n")[0][:200]})
            raise dg.Failure(str(error), allow_retries=False) from None
        finally:
            STARTED_BY.reset(token)
        if report is None:
            return
        for line in report.warnings:
            context.log.warning(line)
        for outcome in report.outcomes:
            if outcome.last:
                context.log.info(f"{outcome.index_id} is published up to {outcome.last}")
        for outcome in report.stopped:
            context.log.warning(f"{outcome.index_id} is {outcome.state} on {outcome.stopped_on}: {outcome.reason}")

    @dg.job(
        name=CATCH_UP, description="Do whatever is due, as `indexloom run` does.", executor_def=dg.in_process_executor
    )
    def job() -> None:
        run_due_work()

    return job


def _run_when_ready(path: Path, context: dg.OpExecutionContext) -> RunResult | None:
    """Wait for a copy to finish and for another writer to leave. A file that changes after that is left for later."""
    settings = Folder(path).settings.automation
    limit = time.monotonic() + settings.settle_seconds + settings.patience_seconds + settings.poll_seconds
    while True:
        status = ProjectStatus(Folder(path))
        obstacles = status.unfinished
        if not obstacles:
            status.folder.finished = status.stamps
            try:
                return run_and_notify(status.folder, DAGSTER)
            except StoreBusyError as error:
                obstacles = [str(error)]
        if time.monotonic() > limit:
            context.log.warning(f"Nothing was run: {'; '.join(obstacles)}")
            return None
        time.sleep(settings.poll_seconds)
