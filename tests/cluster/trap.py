"""Loaded into the tests' workers, so that one is killed at a known point in the middle of a month."""

import os
import signal
from contextlib import suppress
from pathlib import Path


def dask_setup(worker):
    from indexstore.store import storage
    from indexstore.store.bucket import Bucket

    def spring(path):
        trap = Path(os.environ["TRAP"])
        with suppress(FileNotFoundError):
            if trap.read_text() in str(path):
                trap.unlink()
                os.kill(os.getpid(), signal.SIGKILL)

    # In a folder it leaves a temporary file behind, and in a bucket a whole object.
    sync, put = storage._sync, Bucket.put
    storage._sync = lambda path: spring(path) or sync(path)
    Bucket.put = lambda bucket, name, file: put(bucket, name, file) or spring(name)
