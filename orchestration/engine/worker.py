"""What a Dask worker does: one month of one stage, from the store and into it. It never commits."""

import asyncio
import pickle
import threading
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from calculators.arrays import Day
from indexstore.errors import StoreError
from indexstore.feeds.loaded import Feeds
from indexstore.results import Results, Span
from indexstore.store.code import code_version
from indexstore.store.draft import Draft
from indexstore.store.manifest import Manifest, Part
from indexstore.store.snapshot import Snapshot
from indexstore.store.storage import WRITING, Storage
from orchestration.engine.plan import Due
from orchestration.engine.run import Run
from orchestration.engine.stages import pipelines
from orchestration.engine.validate import Evidence, ResultValidator

# One month at a time in a process, whatever its threads: memory follows one month, and the kernels have their own.
_BUSY = threading.Lock()


@dataclass(frozen=True)
class Brief:
    """The coordinator's view of the store and of the work. It holds no rows and no credentials."""

    storage: Storage
    manifests: list[Manifest]  # the last is not yet committed
    to: Day | None
    plan: dict[str, Due]
    calculation_id: str
    loads: tuple[int, int | None]
    published: dict[str, list[Span]]
    results: dict[str, list[Span]]

    @classmethod
    def of(cls, run: Run) -> "Brief":
        draft, loads, spans = run.draft, (run.feeds.load, run.feeds.decided), (run.published.spans, run.results.spans)
        return cls(draft.storage, draft.manifests, run.to, run.plan, run.calculation_id, loads, *spans)

    def packed(self) -> bytes:
        return zlib.compress(pickle.dumps(self), 1)


@dataclass(frozen=True)
class Month:
    parts: list[Part]
    evidence: Evidence
    warnings: list[str]


def calculate_month(code: dict[str, str], packed: bytes, stage_name: str, month: str) -> Month:
    """Calculate one month of a stage, and return its files.

    Files are named for their content, so doing a month again after a worker's death changes nothing.
    """
    for key, ours in code_version().items():
        if key != "rounding" and ours != code.get(key):
            raise StoreError(
                f"a worker's {key} is {ours}, and the coordinator's {code.get(key)}; install the same on each machine "
                "and start the workers again"
            )
    stage = next(stage for pipeline in pipelines() for stage in pipeline.stages if stage.name == stage_name)
    with _BUSY:
        brief, feeds = _unpacked(packed)
        if not brief.storage.exists(WRITING):
            raise StoreError(f"a worker does not see the coordinator's store at {brief.storage}; they must share it")
        run = _run(brief, feeds)
        validator = ResultValidator(run, stage.tables)
        try:
            for batch in stage.compute(stage.context(run), month):
                validator.write(batch)
        finally:
            brief.storage.touch(WRITING)  # had the run ended meanwhile, these files would be left for the next to clear
        return Month(run.draft.pending.parts, validator.evidence(), run.warnings)


async def idle() -> None:
    """Returns when the month under way has ended."""
    while _BUSY.locked():
        await asyncio.sleep(0.05)


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> tuple[Brief, Feeds]:
    """The months of a stage share the feeds that they have read."""
    brief: Brief = pickle.loads(zlib.decompress(packed))
    return brief, Feeds(Snapshot(brief.storage, brief.manifests), *brief.loads)


def _run(brief: Brief, feeds: Feeds) -> Run:
    no_folder: Any = None  # a worker has the store alone
    run = Run(no_folder, Draft(brief.storage, brief.manifests), brief.to)
    run.feeds, run.plan, run.calculation_id = feeds, brief.plan, brief.calculation_id
    run.published, run.results = Results(run.draft, ()), Results(run.draft, ())
    run.published.spans, run.results.spans = brief.published, brief.results
    return run
