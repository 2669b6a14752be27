"""The sensors and schedules that run a project unattended. All start one job, which does what `indexloom run` does."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import dagster as dg

from calculators.arrays import Day, as_day
from calculators.errors import CalculationError
from indexstore.errors import InputError, StoreBusyError, StoreError
from indexstore.folder import Folder
from orchestration import alerts
from orchestration.catch_up import Report
from orchestration.instance import STARTED_BY
from orchestration.orphans import UNFINISHED, close_orphans
from orchestration.standing import Standing
from orchestration.timetable import STEPS

CATCH_UP, DAILY = "catch_up", "daily_calculation"
INPUTS_TAG, STEP_TAG, DATE_TAG = "indexloom/inputs", "indexloom/step", "indexloom/date"
LAUNCHERS = ("dagster/sensor_name", "dagster/schedule_name")
FIRST_RETRY, LAST_RETRY = 30, 3600  # seconds before a run that crashed is tried again; the wait doubles
ALERT_POLLS = 6  # the deadlines are looked at once in this many polls of the inbox


def automation(folder: Folder, running: bool) -> dg.Definitions:
    job = _catch_up_job(folder.path)
    sensors = [_inbox_sensor(folder, job, running), _alerts_sensor(folder, running), _failure_sensor(folder, running)]
    schedules = [_schedule(folder, job, step, running) for step in (DAILY, *STEPS)]
    return dg.Definitions(jobs=[job], sensors=sensors, schedules=schedules)


def _catch_up_job(path: Path) -> dg.JobDefinition:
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


def _run_when_ready(path: Path, context: dg.OpExecutionContext) -> Report | None:
    """Wait for a copy to finish and for another writer to leave. A file that changes after that is left for later."""
    settings = Folder(path).settings.automation
    limit = time.monotonic() + settings.settle_seconds + settings.patience_seconds + settings.poll_seconds
    while True:
        standing = Standing(Folder(path))
        obstacles = standing.unfinished
        if not obstacles:
            standing.folder.finished = standing.stamps
            try:
                return alerts.watched_run(standing.folder)
            except StoreBusyError as error:
                obstacles = [str(error)]
        if time.monotonic() > limit:
            context.log.warning(f"Nothing was run: {'; '.join(obstacles)}")
            return None
        time.sleep(settings.poll_seconds)


def _sensor_status(running: bool) -> dg.DefaultSensorStatus:
    return dg.DefaultSensorStatus.RUNNING if running else dg.DefaultSensorStatus.STOPPED


def _inbox_sensor(loaded: Folder, job: dg.JobDefinition, running: bool) -> dg.SensorDefinition:
    @dg.sensor(
        job=job,
        minimum_interval_seconds=loaded.settings.automation.poll_seconds,
        default_status=_sensor_status(running),
        description="Starts the due work when a file in the inbox is finished, or a definition or decision is new.",
    )
    def inbox(context: dg.SensorEvaluationContext) -> Any:
        close_orphans(loaded, context.instance)
        if context.instance.get_runs_count(dg.RunsFilter(statuses=[*UNFINISHED, dg.DagsterRunStatus.QUEUED])):
            return dg.SkipReason("A run is under way.")
        try:
            return _request(context, Standing(Folder(loaded.path)))
        except (InputError, StoreError) as error:  # in the settings or the store, so no run could start
            alerts.tell_failure(loaded, str(error))
            raise dg.Failure(str(error)) from None

    return inbox


def _request(context: dg.SensorEvaluationContext, standing: Standing) -> dg.RunRequest | dg.SkipReason:
    """The cursor is the fingerprint of the last inputs that needed no work."""
    if context.cursor == standing.fingerprint:
        return dg.SkipReason("Nothing is due.")
    if standing.failure and standing.failure.bad_input:
        return dg.SkipReason(f"Waiting for corrected input: {standing.failure.message}")
    if standing.unfinished:
        return dg.SkipReason(f"Waiting: {'; '.join(standing.unfinished[:5])}.")
    if not standing.has_work:
        context.update_cursor(standing.fingerprint)
        return dg.SkipReason("Nothing is due.")
    tags = {INPUTS_TAG: standing.fingerprint}
    earlier = context.instance.get_run_records(dg.RunsFilter(tags=tags))
    if earlier:
        wait = min(FIRST_RETRY * 2 ** (len(earlier) - 1), LAST_RETRY)
        if (left := (earlier[0].end_time or 0) + wait - time.time()) > 0:
            return dg.SkipReason(f"The last run did not finish its work; trying again in {left:.0f} s.")
    return dg.RunRequest(f"{standing.fingerprint}-{len(earlier) + 1}", tags=tags)


def _alerts_sensor(loaded: Folder, running: bool) -> dg.SensorDefinition:
    @dg.sensor(
        minimum_interval_seconds=ALERT_POLLS * loaded.settings.automation.poll_seconds,
        default_status=_sensor_status(running),
        description="Notifies missed deadlines and held days, and sends again what could not be delivered.",
    )
    def deadlines_and_holds(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        standing, now = Standing(Folder(loaded.path)), datetime.now(UTC)
        held = [name for name, outcome in standing.stopped.items() if outcome.state == "held"]
        warnings, late = alerts.tell_held(standing.folder, standing.stopped.values()), []
        if any(timetable.overdue(now) is not None for timetable in standing.timetables.values()):
            warnings += alerts.tell_late(standing, now)
            late = [index.index_id for index in standing.indices if index.overdue(now) is not None]
        for warning in warnings:
            context.log.warning(warning)
        return dg.SkipReason(f"Late: {', '.join(late) or 'none'}. Held: {', '.join(held) or 'none'}.")

    return deadlines_and_holds


def _failure_sensor(loaded: Folder, running: bool) -> dg.SensorDefinition:
    @dg.run_failure_sensor(
        minimum_interval_seconds=ALERT_POLLS * loaded.settings.automation.poll_seconds,
        default_status=_sensor_status(running),
        description="Notifies a run that was started from the UI and failed, or whose process died.",
    )
    def failed_runs(context: dg.RunFailureSensorContext) -> None:
        run, steps = context.dagster_run, context.get_step_failure_events()
        if run.job_name != CATCH_UP or not steps:  # that job tells of its own errors
            error = getattr(steps[0].event_specific_data, "error", None) if steps else None
            cause = (error.cause or error).message.strip() if error else context.failure_event.message
            alerts.tell_failure(Folder(loaded.path), f"{run.job_name}, run {run.run_id}: {cause}")

    return failed_runs


def _schedule(loaded: Folder, job: dg.JobDefinition, step: str, running: bool) -> dg.ScheduleDefinition:
    at = loaded.settings.automation.run_at
    days = "each business day with no rebalancing step" if step == DAILY else f"each rebalance's {step} date"

    @dg.schedule(
        f"{at.minute} {at.hour} * * *",
        name=step,
        job=job,
        execution_timezone=loaded.settings.time_zone,
        default_status=dg.DefaultScheduleStatus.RUNNING if running else dg.DefaultScheduleStatus.STOPPED,
        description=f"Starts the due work on {days}, unless the inbox sensor has already published that day.",
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> Any:
        day = as_day(context.scheduled_execution_time.date())
        work = list(_unpublished_steps(Standing(Folder(loaded.path)), day))
        names = sorted({name for name, its_step in work if its_step == step})
        if not names or (step == DAILY and any(its_step != DAILY for _, its_step in work)):
            return dg.SkipReason(f"Nothing is left to this schedule on {day}.")
        return dg.RunRequest(
            str(day), tags={STEP_TAG: step, DATE_TAG: str(day), "indexloom/indices": " ".join(names[:20])}
        )

    return schedule


def _unpublished_steps(standing: Standing, day: Day) -> Iterator[tuple[str, str]]:
    """Each index that has yet to publish a day, with what falls on it."""
    for index in standing.indices:
        timetable = index.timetable
        if index.next_day is None or (timetable and timetable.published is not None and timetable.published >= day):
            continue
        if timetable:
            yield from ((index.index_id, step) for step, days in timetable.steps(day).items() if day in days)
        if index.next_day <= day and (timetable is None or timetable.calendar.is_open(day)):
            yield index.index_id, DAILY
