"""What the checks on results found."""

from indexstore.store.tables import ROOT_DAY, Table

VERDICTS = Table(
    "verdicts",
    "Whether each table passed its blocking checks, for each index and day.",
    {**ROOT_DAY, "table": ("text", "The table validated"), "passed": ("flag", "False holds the day back")},
)
FINDINGS = Table(
    "findings",
    "Each row that failed a check on results.",
    {
        **ROOT_DAY,
        "table": ("text", "The table validated"),
        "check": ("text", "The check"),
        "blocking": ("flag", "Whether it holds the day back, or is a warning"),
        "index_id": ("text", "The index or child, if the row has one"),
        "security_id": ("text", "The security, if the row has one"),
        "message": ("text", "What is wrong"),
    },
)
