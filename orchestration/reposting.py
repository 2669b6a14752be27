"""Posting files, and only then telling people of a restatement. If it was killed halfway, the next run finishes."""

from indexstore.notices import restatement_notice
from indexstore.oversight import restatements
from indexstore.published import post, unposted
from orchestration.notify import notify
from orchestration.run import Run

NAMED = 3  # indices in a subject


def post_and_tell(run: Run) -> None:
    """Does nothing unless a revision is still to be posted."""
    revisions = {outcome.revision for outcome in unposted(run.folder.published, run.published)} - {0}
    if not revisions:
        return
    post(run.folder.published, run.published)
    for revision, rows in restatements(run.draft).groupby("revision"):
        if revision in revisions:
            names = rows["index_id"].tolist()
            more = f" and {len(names) - NAMED:,} more" if len(names) > NAMED else ""
            subject, key = (
                f"Revision {revision} restates {', '.join(names[:NAMED])}{more}",
                f"{revision} {rows['restated_at'].iloc[0]}",
            )
            run.warnings += notify(run.folder, "restatement", key, subject, restatement_notice(rows), names)
