"""Judgements by people, which are inputs like any other."""

from indexstore.store.tables import Table

DECISIONS = Table(
    "decisions",
    "Each judgement, with who made it, when and why. None is ever edited; a later one supersedes it.",
    {
        "decision": ("integer", "Its number"),
        "kind": ("text", "What was decided"),
        "index_id": ("text", "The index that it concerns"),
        "security_id": ("text", "The security that it concerns"),
        "date": ("date", "The day on or from which it applies"),
        "value": ("number", "A price, or the level at which an index restarts"),
        "by": ("text", "Who decided"),
        "reason": ("text", "Why"),
        "decided_at": ("time", "When it was recorded, in UTC"),
        "supersedes": ("integer", "The decision that it replaces"),
        "_load": ("integer", "The load"),
    },
)
