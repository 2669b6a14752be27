"""Figures about an index's past, kept between runs so that a daily refresh reads only the new days."""

import hashlib
import json
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from calculators.arrays import MIN_DATE, Day, as_day, as_days
from indexstore.publishing.files import safe_name
from indexstore.results import Results
from indexstore.store.code import code_version
from indexstore.store.storage import replacing

WORTH_KEEPING = 0.05  # seconds of work below which it is cheaper to do it again


class Memo:
    """A file that is missing, damaged or from another history is passed over, so deleting any is safe."""

    def __init__(self, results: Results, folder: Path) -> None:
        self._results, self._folder = results, folder

    @cached_property
    def _commits(self) -> dict[str, str]:
        """The hash of the manifest that published each calculation."""
        return {each.calculation_id: m.sha256 for m in self._results.snapshot.manifests for each in m.outcomes}

    def history(self, root: str, through: Day) -> str:
        """Return a name for all that is published of an index up to a day, and for the code that reads it."""
        spans = [span for span in self._results.spans.get(root, []) if span.first <= through]
        parts = [(str(min(span.last, through)), self._commits.get(span.outcome.calculation_id)) for span in spans]
        return hashlib.sha256(json.dumps([code_version()["source"], parts]).encode()).hexdigest()

    def rows(
        self, name: str, index_id: str, first: Day, last: Day, read: Callable[[Day, Day], pd.DataFrame]
    ) -> pd.DataFrame:
        """Return the rows with a `date` from `first` to `last`.

        `read` gives those of the days that are not yet kept.
        """
        root, path = self._results.root(index_id), self._folder / f"{safe_name(index_id)}.{name}.parquet"
        kept, through = self._kept(path, root, first, last)
        started = time.process_time()
        fresh = read(max(first, through + 1), last) if through < last else None
        pieces = [piece for piece in (kept, fresh) if piece is not None]
        rows = pd.concat([piece for piece in pieces if len(piece)] or pieces[-1:], ignore_index=True)
        rows = rows[as_days(rows["date"]) >= first].reset_index(drop=True)
        if fresh is not None and time.process_time() - started >= WORTH_KEEPING:
            note = {"first": str(first), "last": str(last), "history": self.history(root, last)}
            with suppress(OSError), replacing(path) as temporary:
                table = pa.Table.from_pandas(rows).replace_schema_metadata(note)
                pq.write_table(table, temporary, write_page_checksum=True)
        return rows

    def _kept(self, path: Path, root: str, first: Day, last: Day) -> tuple[pd.DataFrame | None, Day]:
        with suppress(OSError, KeyError, ValueError, pa.ArrowException):
            table = pq.ParquetFile(path, page_checksum_verification=True).read()
            note = {key.decode(): value.decode() for key, value in (table.schema.metadata or {}).items()}
            through = as_day(note["last"])
            if as_day(note["first"]) <= first and through <= last and note["history"] == self.history(root, through):
                return table.to_pandas(), through
        return None, MIN_DATE
