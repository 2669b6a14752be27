"""Sending the months of a stage to a Dask cluster, and taking their files and their suspect rows into the run."""

import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from typing import Any

from calculators.errors import CalculationError
from indexstore.errors import InputError, StoreError, from_extra
from indexstore.settings.deployment import Cluster
from indexstore.store.code import code_version
from indexstore.store.scratch import ScratchStorage
from orchestration.engine import worker
from orchestration.engine.run import Run
from orchestration.engine.stages import Stage
from orchestration.engine.validate import ResultValidator

POLL = 1.0  # seconds


def cluster_for(run: Run, stage: Stage) -> Cluster | None:
    """Return the cluster that a stage's months go to, if any.

    Workers cannot see a scratch store, so replays and trials stay on this machine.
    """
    return run.folder.settings.cluster if stage.monthly and not isinstance(run.draft.storage, ScratchStorage) else None


def calculate_on(cluster: Cluster, run: Run, stage: Stage, steps: Sequence[str], validator: ResultValidator) -> None:
    """Months are taken in in their own order, so the manifest is the same whichever worker finishes first."""
    storage, months = run.draft.storage, [step.partition("/")[2] for step in steps]
    run.draft.mark()
    with _connected(cluster) as client, closing(_months(client, cluster, run, stage, months)) as results:
        for done, (step, month) in enumerate(zip(steps, results, strict=True)):
            for part in month.parts:
                if not storage.exists(part.path):
                    raise StoreError(f"a worker wrote {part.path}, but not to the {storage} that this machine sees")
                run.draft.add(part)
            validator.absorb(month.evidence)
            run.warnings += month.warnings
            run.mark_done(step)
            run.progress(step.replace("/", " "), (done + 1) / len(steps))
    for name in (name for table in stage.tables for name in storage.names(f"tables/{table.name}")):
        if name.endswith(".tmp"):  # a worker was killed while it wrote
            storage.delete(name)


@contextmanager
def _connected(cluster: Cluster) -> Iterator[Any]:
    distributed = from_extra("distributed", "`cluster` in indexloom.yaml")
    try:
        client = distributed.Client(
            cluster.scheduler,
            timeout=cluster.wait_seconds,
            security=distributed.Security(),
            set_as_default=False,
            name="indexloom",
        )
    except (OSError, TypeError, RuntimeError) as error:
        raise StoreError(
            f"the Dask scheduler at {cluster.scheduler} cannot be reached ({error.__cause__ or error}); start it, or "
            "take `cluster` out of indexloom.yaml to calculate here"
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close()


def _months(client: Any, cluster: Cluster, run: Run, stage: Stage, months: Sequence[str]) -> Any:
    """The brief is a task and not scattered data, so that the scheduler can make it again if its worker is lost."""
    from distributed import KilledWorker

    name, futures, month = f"{stage.name}-{uuid.uuid4().hex}", {}, months[0]
    try:
        brief = client.submit(bytes, worker.Brief.of(run).packed(), key=f"brief-{name}")
        for position, each in enumerate(months):
            task = (worker.calculate_month, code_version(), brief, stage.name, each)
            futures[each] = client.submit(*task, key=(name, each), priority=-position)
        for month in months:
            _wait(client, cluster, futures[month])
            yield futures.pop(month).result()
    except (InputError, CalculationError, StoreError):
        raise
    except KilledWorker:
        raise StoreError(f"every worker that tried {stage.name} for {month} died; they may need more memory") from None
    except (OSError, CancelledError) as error:
        raise StoreError(f"the cluster at {cluster.scheduler} failed on {stage.name} for {month}: {error}") from None
    finally:
        if futures and client.status == "running":
            with suppress(OSError, CancelledError):  # months under way must end before their files can be cleared
                client.cancel(list(futures.values()))
                client.run(worker.idle, on_error="ignore", callback_timeout=cluster.wait_seconds)


def _wait(client: Any, cluster: Cluster, future: Any) -> None:
    """Dask would wait for ever for a worker."""
    staffed = time.monotonic()
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=POLL)
        if future.done() or (client.status == "running" and client.nthreads()):
            staffed = time.monotonic()
        elif time.monotonic() - staffed > cluster.wait_seconds:
            raise StoreError(f"the cluster at {cluster.scheduler} has had no worker for {cluster.wait_seconds:g} s")
