"""What a restatement did, as a table."""

from collections.abc import Sequence

import pandas as pd

from calculators.arrays import Day
from indexstore.errors import InputError
from indexstore.folder import Folder
from orchestration import restating
from orchestration.run import Progress

COLUMNS = [
    "index_id",
    "revision",
    "date",
    "days",
    "children",
    "size_bp",
    "size_on",
    "latest_bp",
    "largest_bp",
    "largest_in",
]


def accountable(by: str, reason: str) -> tuple[str, str]:
    """Every judgement says who made it and why."""
    for option, text, what in (("--by", by, "who decided"), ("--reason", reason, "why")):
        if not isinstance(text, str) or not text.strip():
            raise InputError(f"{option} is needed, to say {what}")
    return " ".join(by.split()), " ".join(reason.split())


def restate(
    folder: Folder,
    start: Day,
    reason: str,
    by: str,
    committee: bool,
    indices: Sequence[str],
    dry_run: bool,
    progress: Progress | None,
) -> pd.DataFrame:
    by, reason = (by, reason) if dry_run else accountable(by, reason)
    done = restating.restate(folder, restating.Order(start, reason, by, committee, indices, dry_run), progress)
    rows = done.rows.reindex(columns=COLUMNS)
    rows.attrs = {
        "held": [f"{outcome.index_id} on {outcome.stopped_on}: {outcome.reason}" for outcome in done.held],
        "needs_committee": done.needs_committee,
        "notice": done.notice,
        "warnings": done.warnings,
    }
    return rows
