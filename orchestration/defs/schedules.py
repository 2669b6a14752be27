"""A schedule for each rebalancing step, and one for ordinary days. Each starts the `catch_up` job."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from calculators.arrays import Day, as_day
from indexstore.folder import Folder
from orchestration.operations.deadlines import STEPS
from orchestration.operations.status import ProjectStatus

DAILY = "daily_calculation"
STEP_TAG, DATE_TAG = "indexloom/step", "indexloom/date"


def schedules(folder: Folder, job: dg.JobDefinition, running: bool) -> list[dg.ScheduleDefinition]:
    return [_schedule(folder, job, step, running) for step in (DAILY, *STEPS)]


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
        work = list(_unpublished_steps(ProjectStatus(Folder(loaded.path)), day))
        names = sorted({name for name, its_step in work if its_step == step})
        if not names or (step == DAILY and any(its_step != DAILY for _, its_step in work)):
            return dg.SkipReason(f"Nothing is left to this schedule on {day}.")
        return dg.RunRequest(
            str(day), tags={STEP_TAG: step, DATE_TAG: str(day), "indexloom/indices": " ".join(names[:20])}
        )

    return schedule


def _unpublished_steps(status: ProjectStatus, day: Day) -> Iterator[tuple[str, str]]:
    """Each index that has yet to publish a day, with what falls on it."""
    for index in status.indices:
        schedule = index.schedule
        if index.next_day is None or (schedule and schedule.published is not None and schedule.published >= day):
            continue
        if schedule:
            yield from ((index.index_id, step) for step, days in schedule.steps(day).items() if day in days)
        if index.next_day <= day and (schedule is None or schedule.calendar.is_open(day)):
            yield index.index_id, DAILY
