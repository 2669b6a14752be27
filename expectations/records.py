"""A table's latest validation results, and its latest failed ones, kept for the data docs."""

import json
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from expectations.validator import ValidationResult
from indexstore.store.storage import replacing

SAMPLE = 20  # failed rows kept for each expectation


def record(folder: Path, table: str, run_id: str, validations: Sequence[ValidationResult]) -> None:
    if not any(validation.rows for validation in validations):
        return
    expectations = [
        {
            "check": validation.expectation.check,
            "expectation": validation.expectation.kind,
            "arguments": validation.expectation.arguments,
            "blocking": validation.expectation.blocking,
            "rows": validation.rows,
            "failed": len(validation.failed),
            "sample": _sample(validation),
        }
        for validation in validations
    ]
    # "claims" is the key under which projects already hold these.
    content = json.dumps({"run_id": run_id, "time": datetime.now(UTC).isoformat(), "claims": expectations})
    for suffix in ("latest", "failed") if any(expectation["failed"] for expectation in expectations) else ("latest",):
        with suppress(OSError), replacing(folder / f"{table}.{suffix}.json") as temporary:
            temporary.write_text(content)


def recorded(folder: Path, table: str) -> list[dict[str, Any]]:
    """Return the latest validation, then the latest that failed if that is another."""
    paths = (folder / f"{table}.{suffix}.json" for suffix in ("latest", "failed"))
    return [json.loads(text) for text in dict.fromkeys(path.read_text() for path in paths if path.is_file())]


def _sample(validation: ValidationResult) -> list[str]:
    rows = validation.failed.head(SAMPLE)
    names = ["_file", "_row"] if "_file" in rows else [name for name in ("root_id", "date") if name in rows]
    places = rows[names].astype(str).fillna("").to_numpy().tolist()
    joint = ", row " if "_file" in rows else " on "
    return [f"{joint.join(place)}: {text}" for place, text in zip(places, validation.messages(SAMPLE), strict=True)]
