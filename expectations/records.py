"""A table's latest verdicts, and its latest failed ones, kept for the data docs."""

import json
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from expectations.judge import Verdict
from indexstore.store.storage import replacing

SAMPLE = 20  # failed rows kept for each claim


def record(folder: Path, table: str, run_id: str, verdicts: Sequence[Verdict]) -> None:
    if not any(verdict.rows for verdict in verdicts):
        return
    claims = [
        {
            "check": verdict.claim.check,
            "expectation": verdict.claim.expectation,
            "arguments": verdict.claim.arguments,
            "blocking": verdict.claim.blocking,
            "rows": verdict.rows,
            "failed": len(verdict.failed),
            "sample": _sample(verdict),
        }
        for verdict in verdicts
    ]
    content = json.dumps({"run_id": run_id, "time": datetime.now(UTC).isoformat(), "claims": claims})
    for suffix in ("latest", "failed") if any(claim["failed"] for claim in claims) else ("latest",):
        with suppress(OSError), replacing(folder / f"{table}.{suffix}.json") as temporary:
            temporary.write_text(content)


def recorded(folder: Path, table: str) -> list[dict[str, Any]]:
    """The latest validation, then the latest that failed if that is another."""
    paths = (folder / f"{table}.{suffix}.json" for suffix in ("latest", "failed"))
    return [json.loads(text) for text in dict.fromkeys(path.read_text() for path in paths if path.is_file())]


def _sample(verdict: Verdict) -> list[str]:
    rows = verdict.failed.head(SAMPLE)
    names = ["_file", "_row"] if "_file" in rows else [name for name in ("root_id", "date") if name in rows]
    places = rows[names].astype(str).fillna("").to_numpy().tolist()
    joint = ", row " if "_file" in rows else " on "
    return [f"{joint.join(place)}: {text}" for place, text in zip(places, verdict.messages(SAMPLE), strict=True)]
