"""Posting files, and only then telling people of a restatement. If it was killed halfway, the next run finishes."""

import pandas as pd

from calculators.texts import some_of
from indexstore.governance.oversight import restatements
from indexstore.publishing.files import post, unposted
from indexstore.publishing.notices import notice_name, restatement_notice
from indexstore.report.site import refresh
from orchestration.engine.run import Run
from orchestration.operations.notify import notify

NAMED = 3  # indices in a subject


def repost_and_notify(run: Run) -> None:
    """Does nothing unless a revision is still to be posted."""
    revisions = {outcome.revision for outcome in unposted(run.folder.published, run.published)} - {0}
    if not revisions:
        return
    post(run.folder.published, run.published)
    for revision, rows in restatements(run.draft).groupby("revision"):
        if revision in revisions:
            names = rows["index_id"].tolist()
            subject = f"Revision {revision} restates {some_of(names, NAMED)}"
            key = f"{revision} {rows['restated_at'].iloc[0]}"
            run.warnings += notify(run.folder, "restatement", key, subject, restatement_notice(rows), names)


def publish_revision(run: Run, rows: pd.DataFrame) -> str:
    """Repost the files, write the notice and notify people. Returns the notice's path."""
    run.progress("reposting files", 0)
    repost_and_notify(run)
    run.warnings += refresh(run.folder, run.published)[1]
    return f"published/{notice_name(rows['revision'].iloc[0])}.txt"
