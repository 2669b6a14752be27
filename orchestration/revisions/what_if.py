"""Calculating a proposed definition over history, through the same assets, on a scratch store."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from calculators.arrays import Day
from indexstore.definitions.files import DefinitionFile, root_of
from indexstore.definitions.versions import store_definitions
from indexstore.errors import InputError, Problem, suggestion
from indexstore.registry import families
from indexstore.results import Results
from indexstore.store.manifest import Outcome
from orchestration.engine.load import definition_problems, store_calendars
from orchestration.engine.orchestrator import Orchestrator
from orchestration.engine.plan import Due
from orchestration.engine.run import Progress, Run
from orchestration.revisions.recalculate import Recalculation, Task, scratch

CALCULATION_ID = "what-if"


@dataclass(frozen=True)
class Trial:
    results: Results  # as if the proposal had been published in place of any index of its id
    outcome: Outcome
    warnings: list[str]


@contextmanager
def what_if(
    published: Results, orchestrator: Orchestrator, file: DefinitionFile, through: Day, progress: Progress | None = None
) -> Iterator[Trial]:
    """Yield the proposal from its base date, on the inputs now in the store.

    It takes no lock, and lasts for the block.
    """
    file, name, snapshot = _from_the_start(file), file.definition.id, published.snapshot
    others = [replace(m, outcomes=[each for each in m.outcomes if each.index_id != name]) for m in snapshot.manifests]
    with scratch(snapshot.storage, others) as (folder, draft):
        loading = Run(folder, draft)
        if problems := _missing_dependencies(loading.published, file) or definition_problems(loading, {name: file}):
            raise InputError(problems)
        store_definitions(draft, {name: file})
        store_calendars(loading, {name: file})
        loading.refresh()
        due = Due(loading.published.versions.current[name], None, _reach(loading, file, through))
        run = Recalculation(folder, draft, Task({name: due}, CALCULATION_ID, loading.feeds, draft.outcomes))
        run.progress = progress or run.progress
        run.progress("starting Dagster", 0)
        with orchestrator.scratch_session() as executor:
            (outcome,) = run.calculate(executor)
        if outcome.last is None:
            raise InputError(Problem(f"not even its first day passes the checks: {outcome.reason}", file.name))
        yield Trial(Results(draft, [*draft.outcomes, outcome]), outcome, run.warnings)


def _from_the_start(file: DefinitionFile) -> DefinitionFile:
    """Without its `effective_from`: the question is what these rules would have done had they always held."""
    data = {key: value for key, value in file.yaml.data.items() if key != "effective_from"}
    definition = file.definition.model_copy(update={"effective_from": None})
    return DefinitionFile(file.name, replace(file.yaml, data=data), definition)


def _missing_dependencies(others: Results, file: DefinitionFile) -> list[Problem]:
    return [
        Problem(f"{needed!r} is not another published index{suggestion(needed, others.spans)}", file.name)
        for needed in file.definition.dependencies
        if root_of(needed, others.spans) is None
    ]


def _reach(run: Run, file: DefinitionFile, through: Day) -> Day:
    """The last day that the proposal's own inputs support."""
    definition, family = file.definition, families()[file.definition.family]
    limits = [run.published.last_day(run.published.root(needed)) for needed in definition.dependencies]
    limits += [family.last_day(definition, run.feeds)] if family.last_day else []
    last = min([through, *(definition.base_day if day is None else day for day in limits)])
    if last <= definition.base_day:
        raise InputError(file.problem(["base_date"], f"there is no day to compare after {definition.base_date}"))
    return last
