"""What an oversight committee asks for: restatements, the incident log, terminations and methodology reviews."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from calculators.arrays import Day, add_months, as_day
from indexstore.errors import InputError
from indexstore.feeds.loaded import Feeds
from indexstore.governance.corrections import IMPACT
from indexstore.results import Results
from indexstore.store.manifest import Outcome
from indexstore.store.snapshot import Snapshot
from indexstore.store.tables import Table, to_frame

CALCULATION_ID = "restatements"
RESTATEMENTS = Table(
    "restatements",
    "Each index that each revision republished, with who ordered it, why, and how far its levels moved.",
    {
        "revision": ("integer", "The revision; the first publication is 0"),
        **IMPACT,
        "restated_from": ("date", "The first day that was calculated again"),
        "restated_to": ("date", "The last"),
        "by": ("text", "Who ordered it"),
        "reason": ("text", "Why"),
        "committee": ("flag", "Whether the index committee approved it"),
        "decision": ("integer", "The decision that it carries out, if it only reissues an announcement"),
        "restated_at": ("time", "When, in UTC"),
    },
)
INCIDENTS = Table(
    "incidents",
    "Each held day and each restatement, in the order in which they happened.",
    {
        "kind": ("text", "`held_day` or `restatement`"),
        "index_id": ("text", "The defined index"),
        "date": ("date", "The day held, or the first day restated"),
        "opened_at": ("time", "When it was recorded, in UTC"),
        "closed_at": ("time", "When the day was published; empty while it is held"),
        "cause": ("text", "The failed check, or the reason for restating"),
        "resolution": ("text", "How it ended"),
        "by": ("text", "Who released the day, or ordered the restatement"),
        "revision": ("integer", "The restatement's revision"),
        "size_bp": ("number", "Its largest change to the index's headline level, in basis points"),
    },
)


def restatements(snapshot: Snapshot) -> pd.DataFrame:
    return to_frame(snapshot.read(snapshot.parts(RESTATEMENTS.name, CALCULATION_ID)), RESTATEMENTS.schema)


def as_of_revision(snapshot: Snapshot, revision: int) -> Results:
    """Return everything that was published before the next revision."""
    outcomes = snapshot.outcomes
    latest = max((outcome.revision for outcome in outcomes), default=0)
    if not 0 <= revision <= latest:
        raise InputError(f"there is no revision {revision}; the latest is {latest}")
    stop = next((n for n, outcome in enumerate(outcomes) if outcome.revision > revision), len(outcomes))
    return Results(snapshot, outcomes[:stop])


def incidents(results: Results) -> pd.DataFrame:
    restated = [
        {"kind": "restatement", "index_id": row.index_id, "date": row.restated_from, "cause": row.reason}
        | {"opened_at": row.restated_at, "closed_at": row.restated_at, "resolution": f"revision {row.revision}"}
        | {"by": row.by, "revision": row.revision, "size_bp": row.size_bp}
        for row in restatements(results.snapshot).itertuples()
    ]
    rows = pd.DataFrame([*_held_days(results.snapshot), *restated], columns=list(INCIDENTS.columns))
    rows = to_frame(INCIDENTS.conform(rows), INCIDENTS.schema).astype({"revision": "Int64"})
    return rows.sort_values("opened_at", kind="stable", ignore_index=True)


def _held_days(snapshot: Snapshot) -> Iterator[dict[str, Any]]:
    """A day that is held by several runs is one incident."""
    held: dict[tuple[str, str], dict[str, Any]] = {}
    for manifest in (manifest for manifest in snapshot.manifests if manifest.sha256):
        time = pd.Timestamp(manifest.time).tz_localize(None)
        for outcome in manifest.outcomes:
            for root, day in [key for key in held if key[0] == outcome.index_id and key[1] <= (outcome.last or "")]:
                yield held.pop((root, day)) | {"closed_at": time} | _resolution(snapshot, outcome, day)
            if outcome.state == "held":
                incident = {"kind": "held_day", "index_id": outcome.index_id, "date": pd.Timestamp(outcome.stopped_on)}
                key = outcome.index_id, str(outcome.stopped_on)
                held.setdefault(key, incident | {"opened_at": time, "cause": outcome.reason})
    yield from held.values()


def _resolution(snapshot: Snapshot, outcome: Outcome, day: str) -> dict[str, Any]:
    releases = Feeds(snapshot, outcome.load).decisions("release")
    for row in releases[(releases["index_id"] == outcome.index_id) & (releases["date"] == day)].itertuples():
        return {"resolution": f"released by decision {row.decision}: {row.reason}", "by": row.by}
    return {"resolution": f"published on the inputs of load {outcome.load}"}


def terminations(feeds: Feeds) -> dict[str, Day]:
    """Return the last day of each index that a decision ends."""
    rows = feeds.decisions("terminate")
    return {root: as_day(day) for root, day in zip(rows["index_id"], rows["date"], strict=True)}


def releases(feeds: Feeds, root_id: str) -> list[Day]:
    """Return the days of an index that are to be published although they fail a check."""
    rows = feeds.decisions("release")
    return [as_day(day) for day in rows["date"][rows["index_id"] == root_id]]


def reviews(results: Results, today: Day) -> pd.DataFrame:
    """Return each live index's `last_review`, the day by which the next is `due`, and whether it is `overdue`.

    Until its first review, an index's year runs from its launch date, or else from the day it was first published.
    """
    feeds = Feeds(results.snapshot)
    started: dict[str, Day] = {}
    done, ended = feeds.decisions("review"), terminations(feeds)
    for manifest in reversed([manifest for manifest in results.snapshot.manifests if manifest.sha256]):
        started |= {outcome.index_id: as_day(manifest.time[:10]) for outcome in manifest.outcomes if outcome.last}
    rows = []
    for root, version in sorted(results.versions.current.items()):
        if root in started and ended.get(root, today) >= today:
            own = done[(done["index_id"] == root) | done["index_id"].isna()]
            last = as_day(own["date"].max()) if len(own) else None
            since = as_day(version.definition.launch_date or started[root]) if last is None else last
            rows.append((root, last, add_months(since, 12), bool(add_months(since, 12) < today)))
    kinds = {"index_id": "str", "last_review": "datetime64[s]", "due": "datetime64[s]", "overdue": "bool"}
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)


def overdue_reviews(results: Results, today: Day) -> pd.DataFrame:
    """Return the `reviews` that are overdue, with a `message` for each."""
    rows = reviews(results, today)
    rows = rows[rows["overdue"]].reset_index(drop=True)
    messages = [
        f"{row.index_id}: its yearly methodology review was due by {row.due:%Y-%m-%d}; `decide review` records one"
        for row in rows.itertuples()
    ]
    return rows.assign(message=pd.Series(messages, dtype="str"))
