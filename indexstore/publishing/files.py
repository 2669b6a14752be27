"""Files for subscribers. They are written after the commit, from the store alone, so any can be written again."""

import hashlib
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from calculators.arrays import MIN_DATE, Day, as_day, as_days, month_end
from indexstore.feeds.loaded import Feeds
from indexstore.publishing.csv_text import csv_text
from indexstore.publishing.notices import notices
from indexstore.results import Results, queries
from indexstore.results.marks import shown_ids
from indexstore.store.draft import parquet_bytes
from indexstore.store.manifest import Outcome
from indexstore.store.storage import replacing
from indexstore.threads import ahead

POSTED = ".posted"  # holds the hash of the last manifest whose files are all written
CHECKSUMS = ".checksums"  # of every file posted, as sha256sum writes them
CATCH_UP = 10  # a run of more days than this is a backfill


def safe_name(text: str) -> str:
    """Return any text as a file name of its own, on any system."""
    name = re.sub(r"^\.|\.$", "%2E", quote(text, safe="=+,"))
    name = re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1%", name)
    return name if len(name) <= 150 else f"{name[:130]}%{hashlib.sha256(text.encode()).hexdigest()[:16]}"


def unposted(folder: Path, results: Results) -> list[Outcome]:
    """Return publications whose files may not all be there."""
    manifests = [manifest for manifest in results.snapshot.manifests if manifest.sha256]
    mark = (folder / POSTED).read_text() if (folder / POSTED).is_file() else None
    done = next((manifest.sequence for manifest in manifests if manifest.sha256 == mark), 0)
    return [outcome for manifest in manifests[done:] for outcome in manifest.outcomes if outcome.last]


def post(folder: Path, results: Results) -> list[Path]:
    """Write the files of every publication since the last call that finished, and then any notice that is missing."""
    outcomes = unposted(folder, results)
    for leftover in folder.rglob(".*.tmp") if outcomes else ():
        leftover.unlink()
    sums: dict[str, str] = {}
    for outcome in outcomes:
        files = _reposted(folder, results, outcome) if outcome.revision else _files(results, outcome)
        for name, content in ahead(lambda file: (file[0], _content(*file)), files):
            sums |= _write(folder, f"{safe_name(outcome.index_id)}/{name}", content)
    for name, make in notices(results):
        if not (folder / name).exists():
            sums |= _write(folder, name, _content(name, make()))
    if sums:
        with replacing(folder / CHECKSUMS) as temporary:
            earlier = (folder / CHECKSUMS).read_text().splitlines() if (folder / CHECKSUMS).is_file() else []
            lines = [line for line in earlier if line.partition("  ")[2] not in sums]
            temporary.write_text("\n".join([*lines, *(f"{digest}  {name}" for name, digest in sums.items()), ""]))
    if outcomes:
        with replacing(folder / POSTED) as temporary:
            temporary.write_text([manifest.sha256 for manifest in results.snapshot.manifests if manifest.sha256][-1])
    return [folder / name for name in sums]


def _content(name: str, rows: pd.DataFrame | str) -> bytes | pa.Buffer:
    if isinstance(rows, str):
        return rows.encode()
    return _parquet(rows) if name.endswith(".parquet") else csv_text(rows).encode()


def _write(folder: Path, name: str, content: bytes | pa.Buffer) -> dict[str, str]:
    with replacing(folder / name) as temporary:
        temporary.write_bytes(content)
    return {name: hashlib.sha256(content).hexdigest()}


def _reposted(folder: Path, results: Results, revision: Outcome) -> Iterator[tuple[str, pd.DataFrame]]:
    """The files that first published a revision's days, under the same names. A day that is no more loses its own."""
    root, first, last = revision.index_id, revision.first, as_day(revision.last)
    for outcome in results.snapshot.outcomes:
        earlier = outcome.index_id == root and not outcome.revision and outcome.last is not None
        if earlier and outcome.first <= last and as_day(outcome.last) >= first:
            yield from _files(results, outcome, first)
    days = set(
        map(str, as_days(results.rows(results.family(root).levels, root, first, last, ["date"])["date"].unique()))
    )
    for path in (folder / safe_name(root)).glob("????-??-??"):
        if str(first) <= path.name <= str(last) and path.name not in days:
            shutil.rmtree(path)


def _files(results: Results, outcome: Outcome, since: Day = MIN_DATE) -> Iterator[tuple[str, pd.DataFrame]]:
    root, feeds = outcome.index_id, Feeds(results.snapshot)
    rows = results.rows(results.family(root).levels, root, outcome.first, as_day(outcome.last), ["date"])
    days = np.unique(as_days(rows["date"]))
    if len(days) > CATCH_UP:
        for name, frame in _history(results, root, days[0], days[-1]):
            yield name, shown_ids(feeds, frame)
    for day in days[-1:] if len(days) > CATCH_UP else days[days >= since]:
        for name, frame in _day(results, root, day).items():
            if not frame.empty:
                yield f"{day}/{name}" if "." in name else f"{day}/{name}.csv", shown_ids(feeds, frame, day)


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
    if weights := family.weights:
        months = np.arange(first.astype("datetime64[M]"), last.astype("datetime64[M]") + 1).astype("datetime64[D]")
        spans = [(max(first, start), min(month_end(start), last)) for start in months]
        for (start, end), rows in zip(spans, ahead(lambda span: weights(results, root, *span), spans), strict=True):
            yield f"history/constituents/{start}_{end}.parquet", rows


def _parquet(rows: pd.DataFrame) -> pa.Buffer:
    table = pa.Table.from_pandas(rows, preserve_index=False)
    for position, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type):
            table = table.set_column(position, field.name, pc.cast(table[field.name], pa.date32()))
    return parquet_bytes(table)
