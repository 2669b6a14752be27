"""`dbt`: a user's own dbt command on a published rebalance."""

from collections.abc import Callable, Sequence

from indexstore.errors import InputError, suggestion
from indexstore.results import Results
from orchestration.revisions.selection import judgements, rebuilt

# The others, such as `clean` and `deps`, would change the installed project.
COMMANDS = ("show", "test", "compile", "list", "ls", "build", "run", "seed")


def run_dbt(
    results: Results,
    arguments: Sequence[str],
    indices: Sequence[str],
    rebalance: str | None,
    tell: Callable[[str], None],
) -> int:
    """Return the exit status of a dbt command, which prints its own output."""
    command, *options = arguments or [""]
    if command not in COMMANDS:
        found = f"{command!r} is not a dbt command that can be run here" if command else "a dbt command is needed"
        raise InputError(f"{found}: begin with one of {', '.join(COMMANDS)}{suggestion(command, COMMANDS)}")
    chosen = judgements(results, indices, rebalance)
    load = max(each.outcome.load for each in chosen)
    for each in chosen:
        name, saw = each.outcome.index_id, each.outcome.load
        earlier = f"; it saw load {saw} and the feeds here are of load {load}, so use --index {name}" * (saw < load)
        tell(f"{name}: the rebalance of {each.rebalance_date}, as judged on {each.date}{earlier}")
    with rebuilt(results, chosen) as workspace:
        return workspace.invoke_aloud(command, options)
