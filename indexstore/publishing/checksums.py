"""Checking subscribers' files against their checksums, and their levels against the store."""

from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from calculators.arrays import as_days
from indexstore.arrivals import file_hash
from indexstore.publishing.files import CHECKSUMS, POSTED, safe_name, unposted
from indexstore.results import Results, queries
from indexstore.store.integrity import Fault

REMEDY = f"deleting published/{POSTED} makes the next run write every file again"


def published_faults(folder: Path, results: Results, roots: Collection[str] | None) -> tuple[str, list[Fault]]:
    """Return what was checked, and each fault. A file that was cleared away is none: the store can make it again."""
    mark = (folder / POSTED).read_text(errors="replace") if (folder / POSTED).is_file() else None
    if mark is not None and mark not in {manifest.sha256 for manifest in results.snapshot.manifests}:
        cause = f"the files were posted from a manifest that is not in the chain, with the hash {mark[:64]!r}"
        return "", [Fault(f"published/{POSTED}", cause)]
    if unposted(folder, results):
        return "not checked, since the next run has files to post", []
    lines = (folder / CHECKSUMS).read_text(errors="replace").splitlines() if (folder / CHECKSUMS).is_file() else []
    sums = {name: digest for digest, _, name in (line.partition("  ") for line in lines)}
    present = [name for name in sums if (folder / name).is_file()]
    faults = {name: "it does not match its checksum" for name in present if file_hash(folder / name) != sums[name]}
    for root in sorted(roots or results.spans):
        faults = dict(_level_faults(folder, results, root)) | faults
    gone = f"; {len(sums) - len(present):,} have been removed" if len(present) < len(sums) else ""
    found = [Fault(f"published/{name}", f"{cause}; {REMEDY}") for name, cause in sorted(faults.items())]
    return f"{len(present):,} files are as they were posted{gone}", found


def _level_faults(folder: Path, results: Results, root: str) -> Iterator[tuple[str, str]]:
    own = folder / safe_name(root)
    paths = [*own.glob("*/levels.csv"), *own.glob("history/levels_*.parquet")]
    stored = queries.levels(results, [f"{root}/*"]).sort_values("date") if paths else pd.DataFrame()
    for path in paths:
        try:
            rows = pd.read_parquet(path) if path.suffix == ".parquet" else read_levels(path)
            cause = level_mismatch(rows, stored, results.family(root).series)
        except (ValueError, KeyError, OSError) as error:
            cause = f"it cannot be read ({str(error).strip().splitlines()[0]})"
        if cause:
            yield path.relative_to(folder).as_posix(), cause


def read_levels(file: object) -> pd.DataFrame:
    """Return levels as `csv_text` wrote them, still as text."""
    rows = pd.read_csv(file, dtype="str", keep_default_na=False)
    return rows.assign(index_id=rows["index_id"].str.replace(r"^'([=+\-@\t\r])", r"\1", regex=True))


def level_mismatch(rows: pd.DataFrame, stored: pd.DataFrame, series: Collection[str]) -> str | None:
    """Return the first level of a file that is not the store's. `stored` is in date order."""
    days = as_days(rows["date"].astype(str))
    ours = stored.iloc[slice(*stored["date"].searchsorted([days.min(), days.max() + 1]))]
    ours = ours.set_index([ours["index_id"], as_days(ours["date"])])
    ours = ours.reindex(pd.MultiIndex.from_arrays([rows["index_id"], days]), columns=list(series))
    for name in (name for name in series if name in rows):
        given, expected = rows[name].replace("", "nan").to_numpy(dtype=float), ours[name].to_numpy(dtype=float)
        for row in np.flatnonzero((given != expected) & ~(np.isnan(given) & np.isnan(expected))):
            where = f"{name} of {rows['index_id'].iloc[row]} on {days[row]}"
            return f"{where} is {float(given[row])!r}, and the store has {float(expected[row])!r}"
    return None
