"""Runs whose process was killed. Dagster would show them as running for ever, and start no other."""

from contextlib import suppress

import dagster as dg

from indexstore.errors import StoreBusyError
from indexstore.folder import Folder

UNFINISHED = (dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING)


def close_orphans(folder: Folder, instance: dg.DagsterInstance, launched: bool = False) -> None:
    """A run of the command line holds the project's lock while it lives.

    With `launched`, also close the runs that a server started: the caller knows that no server is running.
    """

    def suspects() -> list[dg.DagsterRun]:
        runs = instance.get_runs(dg.RunsFilter(statuses=UNFINISHED))
        return [run for run in runs if run.remote_job_origin is None]

    def close(run: dg.DagsterRun) -> None:
        instance.report_run_canceled(run, "Its process was stopped. It committed everything or nothing.")

    if launched:
        for run in instance.get_runs(dg.RunsFilter(statuses=UNFINISHED)):
            if run.remote_job_origin is not None:
                close(run)
    if suspects():
        with suppress(StoreBusyError), folder.lock():
            for run in suspects():
                close(run)
