"""Judgements by people, which are inputs like any other."""

import pandas as pd

from calculators.arrays import MAX_DATE, Day, as_day
from indexstore.store.snapshot import Snapshot
from indexstore.store.tables import Table, to_frame

DECISIONS = Table(
    "decisions",
    "Each judgement, with who made it, when and why. None is ever edited; a later one supersedes it.",
    {
        "decision": ("integer", "Its number"),
        "kind": ("text", "What was decided"),
        "summary": ("text", "The same in words"),
        "index_id": ("text", "The index that it concerns"),
        "security_id": ("text", "The security that it concerns"),
        "date": ("date", "The day on or from which it applies"),
        "until": ("date", "The last day on which it applies"),
        "value": ("number", "A price, or the level at which an index restarts"),
        "feed": ("text", "The feed whose rows are disregarded"),
        "file": ("text", "The file that brought them"),
        "rows": ("text", "Those rows as JSON; for a whole file, the loads that brought it"),
        "column": ("text", "The identifier that is corrected"),
        "new_id": ("text", "Its correct value"),
        "change": ("text", "The announced change that is rescinded: `addition`, `deletion` or `par`"),
        "by": ("text", "Who decided"),
        "reason": ("text", "Why"),
        "decided_at": ("time", "When it was recorded, in UTC"),
        "supersedes": ("integer", "The decision that it replaces"),
        "_load": ("integer", "The load"),
    },
)
MEMBERSHIP = ("add", "remove", "rescind")


def recorded(snapshot: Snapshot, load: int | None = None) -> pd.DataFrame:
    """Return every decision up to a load, oldest first, with the number of any by which it is `superseded_by`."""
    parts = [part for part in snapshot.parts(DECISIONS.name) if load is None or (part.load or 0) <= load]
    rows = to_frame(snapshot.read(parts), DECISIONS.schema).astype({"supersedes": "Int64"})
    later = rows.dropna(subset="supersedes").set_index("supersedes")["decision"]
    return rows.assign(superseded_by=rows["decision"].map(later).astype("Int64"))


def spells(decisions: pd.DataFrame, root_id: str) -> list[tuple[str, Day, Day, bool]]:
    """Return each decision on an index's members as its security, its first and last day, and whether that is to be
    in.
    """
    return [
        (row.security_id, as_day(row.date), MAX_DATE if pd.isna(row.until) else as_day(row.until), inside)
        for row in decisions[decisions["index_id"] == root_id].itertuples()
        for inside in [row.kind == "add" or row.change in ("deletion", "par")]
    ]


def forced(decisions: pd.DataFrame, root_id: str, day: Day) -> list[str]:
    """Return the securities that decisions put into the rebalance of a day."""
    latest = {name: inside for name, first, last, inside in spells(decisions, root_id) if first <= day <= last}
    return [name for name, inside in latest.items() if inside]
