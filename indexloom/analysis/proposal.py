"""From a proposed definition's file to its comparison. All that can be refused is refused before the long run."""

from pathlib import Path

from calculators.arrays import Day
from indexloom.analysis.comparison import TABLES, Comparison, Side, compare
from indexstore.definitions.files import read_definition, root_of
from indexstore.errors import InputError, suggestion
from indexstore.folder import Folder
from indexstore.governance.corrections import pending_corrections
from indexstore.results import Results, queries
from indexstore.results import series as stored
from orchestration.defs.orchestrator import DAGSTER
from orchestration.engine.run import Progress
from orchestration.revisions.what_if import what_if


def study(
    folder: Folder,
    path: Path,
    index_id: str | None,
    series: str | None,
    period: tuple[Day | None, Day | None],
    table: str,
    progress: Progress | None,
) -> Comparison:
    """Return a published index compared with what a proposed definition would have given."""
    if table not in TABLES:
        raise InputError(f"there is no table {table!r} to show; there are {', '.join(TABLES)}")
    results, file = folder.results(), read_definition(path, str(path))
    name, (start, end) = file.definition.id, period
    if index_id is None and root_of(name, results.spans) is None:
        hint = suggestion(name, results.spans) or "."
        raise InputError(f"no index {name!r} is published{hint} Name the one to compare it with, by --index")
    old = Side(results, index_id or name)
    stored.chosen_series(results, old.index_id, stored.published_rows(results, old.index_id), series)
    root, last = results.root(old.index_id), queries.latest_day(results, old.index_id)
    through = last if end is None else min(end, last)
    if start is not None and start >= through:
        raise InputError(f"the period from {start} to {through} has no return; {root} is published up to {last}")
    with what_if(results, DAGSTER, file, through, progress) as trial:
        found = compare(old, Side(trial.results, name + old.index_id.removeprefix(root)), series, start, end)
    stop = trial.outcome
    held = f"The proposal would have been held back on {stop.stopped_on}: {stop.reason}" if stop.stopped_on else None
    caveats = _caveats(results, root)
    if file.definition.currency != (currency := results.definition(root).currency):
        caveats.append(f"{root} is in {currency}, and the proposal in {file.definition.currency}")
    found.facts |= {"definition": file.yaml.text, "held": held, "caveats": caveats}
    found.facts["warnings"] = [*caveats, *trial.warnings]
    return found


def _caveats(results: Results, root: str) -> list[str]:
    """Causes of a difference other than the proposal."""
    spans, caveats = results.spans[root], []
    rules = {
        str(results.definition(root, span.last).model_dump(exclude=results.definition(root).FREE)) for span in spans
    }
    if len(rules) > 1:
        caveats.append(f"{root} was published under {len(rules)} versions of its rules, and the proposal has one")
    if root in set(pending_corrections(results)["index_id"]):
        caveats.append(f"the proposal sees corrected inputs for which {root} is not restated; see `indexloom status`")
    return caveats
