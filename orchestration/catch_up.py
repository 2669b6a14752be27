"""Bringing a project up to date. With nothing new, Dagster is not even imported."""

from dataclasses import dataclass, field

from calculators.arrays import Day, as_day
from indexstore.arrivals import arrivals
from indexstore.checks import FINDINGS
from indexstore.corrections import pending_corrections, unsized_changes
from indexstore.definitions.files import read_definitions
from indexstore.folder import Folder
from indexstore.published import post
from indexstore.results import Results
from indexstore.store.manifest import Outcome
from orchestration.reposting import post_and_tell
from orchestration.run import Progress, Run, open_run


@dataclass
class Report:
    results: Results
    outcomes: list[Outcome]  # of this run
    stopped: list[Outcome]  # the latest of each index that is held or waiting, from this run or an earlier one
    loaded: list[str]  # inbox files
    warnings: list[str] = field(default_factory=list)


def catch_up(folder: Folder, to: Day | None = None, progress: Progress | None = None) -> Report:
    """Load the inbox, then calculate, check and publish every due day. Bad input leaves the store as it was."""
    files = read_definitions(folder.indices)
    with open_run(folder, to, progress) as run:
        post_and_tell(run)  # what a killed restatement left undone
        earlier = len(run.draft.outcomes)
        arrived = arrivals(folder, run.draft)
        run.warnings += map(str, arrived.strays)
        to_load = bool(arrived.files) or run.published.versions.differ_from(files)
        if to_load or run.plan:
            run.progress("starting Dagster", 0)
            from orchestration import execute

            with execute.project_instance(run) as instance:
                if to_load:
                    execute.load(run, instance, [file.feed.name for file in arrived.files])
                while run.plan:  # again wherever a new version of a definition takes over
                    execute.calculate(run, instance)
        run.commit()
        post(folder.published, run.published)
        if not unsized_changes(run.draft).empty:
            from orchestration.sizing import size_corrections

            size_corrections(run)
        outcomes = run.draft.outcomes[earlier:]
        latest = {outcome.index_id: outcome for outcome in run.draft.outcomes}
        stopped = [
            outcome
            for name, outcome in latest.items()
            if name in files and outcome.stopped_on and (to is None or as_day(outcome.stopped_on) <= to)
        ]
        idle = [file.definition for name, file in files.items() if name not in latest]
        run.warnings += [f"{d.id} has no data on or after its base date, {d.base_date}" for d in idle if to is None]
        warnings = [*pending_corrections(run.published)["message"], *run.warnings, *_warnings(run, outcomes)]
        return Report(run.published, outcomes, stopped, [file.name for file in arrived.files], warnings)


def _warnings(run: Run, outcomes: list[Outcome]) -> list[str]:
    """A line for each check that warned about the days just published."""
    lines = []
    for outcome in (outcome for outcome in outcomes if outcome.last):
        first = as_day(outcome.after) + 1 if outcome.after else None
        findings = run.published.rows(FINDINGS, outcome.index_id, first, as_day(outcome.last))
        for _, rows in findings[~findings["blocking"]].groupby("check"):
            latest, more = rows.iloc[-1], f" (and {len(rows) - 1:,} more like it)" if len(rows) > 1 else ""
            lines.append(f"{outcome.index_id} on {latest['date']:%Y-%m-%d}: {latest['message']}{more}")
    return lines
