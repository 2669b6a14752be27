"""Files for subscribers. They are written after the commit, from the store alone, so any can be written again."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculators.arrays import Day, as_day, as_days, month_end
from indexstore import queries
from indexstore.results import Results
from indexstore.store.draft import parquet_bytes
from indexstore.store.manifest import Outcome
from indexstore.store.storage import replacing

POSTED = ".posted"  # holds the hash of the last manifest whose files are all written
CATCH_UP = 10  # a run of more days than this is a backfill
FORMULA = r"^([=+\-@\t\r])"


def safe_name(text: str) -> str:
    """Any text as a file name of its own, on any system."""
    name = re.sub(r"^\.|\.$", "%2E", quote(text, safe="=+,"))
    name = re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1%", name)
    return name if len(name) <= 150 else f"{name[:130]}%{hashlib.sha256(text.encode()).hexdigest()[:16]}"


def csv_text(rows: pd.DataFrame) -> str:
    """Full-precision CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    texts = {
        name: column.map(lambda value: re.sub(FORMULA, r"'\1", value) if isinstance(value, str) else value)
        for name, column in rows.items()
        if column.dtype == object or (column.dtype == "str" and column.str.match(FORMULA).any())
    }
    rows = rows.assign(**texts).rename(columns=lambda name: re.sub(FORMULA, r"'\1", name))
    return rows.to_csv(index=False, lineterminator="\n")


def unposted(folder: Path, results: Results) -> list[Outcome]:
    """Publications whose files may not all be there."""
    manifests = [manifest for manifest in results.snapshot.manifests if manifest.sha256]
    mark = (folder / POSTED).read_text() if (folder / POSTED).is_file() else None
    done = next((manifest.sequence for manifest in manifests if manifest.sha256 == mark), 0)
    return [outcome for manifest in manifests[done:] for outcome in manifest.outcomes if outcome.last]


def post(folder: Path, results: Results) -> list[Path]:
    """Write the files of every publication since the last call that finished."""
    outcomes = unposted(folder, results)
    if not outcomes:
        return []
    for leftover in folder.rglob(".*.tmp"):
        leftover.unlink()
    written = []
    for outcome in outcomes:
        for name, rows in _files(results, outcome):
            written.append(folder / safe_name(outcome.index_id) / name)
            with replacing(written[-1]) as temporary:
                temporary.write_bytes(_parquet(rows) if name.endswith(".parquet") else csv_text(rows).encode())
    with replacing(folder / POSTED) as temporary:
        temporary.write_text([manifest.sha256 for manifest in results.snapshot.manifests if manifest.sha256][-1])
    return written


def _files(results: Results, outcome: Outcome) -> Iterator[tuple[str, pd.DataFrame]]:
    root, after = outcome.index_id, as_day(outcome.after) + 1 if outcome.after else None
    rows = results.rows(results.family(root).levels, root, after, as_day(outcome.last), ["date"])
    days = np.unique(as_days(rows["date"]))
    if len(days) > CATCH_UP:
        yield from _history(results, root, days[0], days[-1])
    for day in days[-1:] if len(days) > CATCH_UP else days:
        for name, frame in _day(results, root, day).items():
            if not frame.empty:
                yield f"{day}/{name}" if "." in name else f"{day}/{name}.csv", frame


def _day(results: Results, root: str, day: Day) -> dict[str, pd.DataFrame]:
    family, everything = results.family(root), [f"{root}/*"]
    files = {"analytics": queries.analytics(results, everything, day, day)}
    for name, reader in (("constituents", family.constituents), ("proforma", family.proforma)):
        if reader:
            files[name] = reader(results, root, day)
    files |= family.files(results, root, day) if family.files else {}
    # Last, so that a subscriber who waits for it finds the rest.
    return files | {"levels": queries.levels(results, everything, day, day)}


def _history(results: Results, root: str, first: Day, last: Day) -> Iterator[tuple[str, pd.DataFrame]]:
    family, everything = results.family(root), [f"{root}/*"]
    files = {
        "levels": queries.levels(results, everything, first, last),
        "analytics": queries.analytics(results, everything, first, last),
        **(family.history(results, root, first, last) if family.history else {}),
    }
    for name, rows in files.items():
        if not rows.empty:
            yield name if "/" in name else f"history/{name}_{first}_{last}.parquet", rows
    while family.weights and first <= last:
        end = min(month_end(first), last)
        yield f"history/constituents/{first}_{end}.parquet", family.weights(results, root, first, end)
        first = end + 1


def _parquet(rows: pd.DataFrame) -> pa.Buffer:
    table = pa.Table.from_pandas(rows, preserve_index=False)
    for position, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type):
            table = table.set_column(position, field.name, pc.cast(table[field.name], pa.date32()))
    return parquet_bytes(table)
