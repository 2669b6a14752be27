"""What a restatement did, as a table."""

from collections.abc import Sequence

import pandas as pd

from calculators.arrays import Day
from indexstore.folder import Folder
from orchestration.defs.orchestrator import DAGSTER
from orchestration.engine.run import Progress
from orchestration.operations.restate import accountable, restate
from orchestration.revisions.restate import RestatementRequest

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


def restatement_table(
    folder: Folder,
    start: Day,
    reason: str,
    by: str,
    committee: bool,
    indices: Sequence[str],
    dry_run: bool,
    progress: Progress | None,
) -> pd.DataFrame:
    """Restate, and return a row for each index that moved."""
    by, reason = (by, reason) if dry_run else accountable(by, reason)
    done = restate(folder, DAGSTER, RestatementRequest(start, reason, by, committee, indices, dry_run), progress)
    rows = done.rows.reindex(columns=COLUMNS)
    rows.attrs = {
        "held": [f"{outcome.index_id} on {outcome.stopped_on}: {outcome.reason}" for outcome in done.held],
        "needs_committee": done.needs_committee,
        "notice": done.notice,
        "warnings": done.warnings,
    }
    return rows
