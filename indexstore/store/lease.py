"""The lock on a bucket: an object that its holder keeps rewriting, and that another may take once it stops."""

import json
import os
import socket
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from indexstore.errors import StoreBusyError, StoreError
from indexstore.store.bucket import Bucket, Object

NAME = "lease"
SECONDS = 60
FREE = b"{}"


class Lease:
    def __init__(self, bucket: Bucket) -> None:
        self.bucket = bucket
        self.writer = uuid.uuid4().hex[:12]
        self._turn = threading.Lock()

    @contextmanager
    def held(self) -> Iterator[None]:
        self._take()
        stop = threading.Event()
        renewer = threading.Thread(target=self._keep, args=(stop,), name="indexloom-lease", daemon=True)
        renewer.start()
        try:
            yield
        finally:
            stop.set()
            renewer.join()
            with suppress(StoreError):  # it then runs out by itself
                self._replace(FREE)

    def renew(self) -> bool:
        """Renew the lease, and return whether it is still ours.

        False if another has taken it. Nobody gets it back, so True means that it has been ours all along.
        """
        return self._replace(self._content())

    def _take(self) -> None:
        found, holder = self._read()
        if found and holder and found.age < holder["seconds"]:
            raise StoreBusyError(
                f"another run is writing to {self.bucket.url} (process {holder['process']} on {holder['host']}); "
                f"try again when it has finished, or {holder['seconds']} seconds after it was killed"
            )
        content = self._content()
        if not (self.bucket.swap(NAME, content, found.etag if found else None) or self.bucket.holds(NAME, content)):
            raise StoreBusyError(f"another run is writing to {self.bucket.url}; try again when it has finished")
        # Some servers accept conditions and ignore them. Neither of these is met.
        if self.bucket.swap(NAME, FREE, None) or self.bucket.swap(NAME, FREE, f'"{"0" * 32}"'):
            raise StoreError(f"the server of {self.bucket.url} ignores conditional writes, which commits depend on")

    def _keep(self, stop: threading.Event) -> None:
        while not stop.wait(SECONDS / 6):
            with suppress(StoreError):
                self.renew()

    def _replace(self, content: bytes) -> bool:
        with self._turn:
            found, holder = self._read()
            if found is None or holder.get("writer") != self.writer:
                return False
            return self.bucket.swap(NAME, content, found.etag) or self.bucket.holds(NAME, content)

    def _read(self) -> tuple[Object | None, dict[str, Any]]:
        try:
            found = self.bucket.get(NAME)
        except FileNotFoundError:
            return None, {}
        try:
            return found, {key: json.loads(found.content)[key] for key in ("writer", "host", "process", "seconds")}
        except (ValueError, KeyError, TypeError):
            return found, {}

    def _content(self) -> bytes:
        """Never the same twice, so that each renewal changes the ETag."""
        holder = {"writer": self.writer, "host": socket.gethostname(), "process": os.getpid(), "seconds": SECONDS}
        return json.dumps(holder | {"renewal": uuid.uuid4().hex}).encode()
