"""Where the store's bytes live. Every read and write of the store goes through here."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
from filelock import FileLock, Timeout

from indexstore.errors import StoreBusyError

# Present while files may exist that no manifest names. Without it nothing is ever deleted, so the files of a manifest
# that has gone missing stay for whoever investigates.
S3 = "s3://"
WRITING = "writing"


@contextmanager
def replacing(path: Path, *, exclusive: bool = False) -> Iterator[Path]:
    """Yield a temporary name to write to. On success it becomes `path` in one step, safely on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield temporary
        _sync(temporary)
        if exclusive:
            os.link(temporary, path)
        else:
            temporary.replace(path)
        if os.name == "posix":
            _sync(path.parent)
    except OSError as error:
        if error.errno and not error.filename:  # a full disk names no file
            error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)


def _sync(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


class Storage:
    """A folder of files, named by relative paths with forward slashes."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def __str__(self) -> str:
        return str(self.root)

    @contextmanager
    def lock(self, project: Path, work: Path) -> Iterator[None]:
        """Be the only writer. The system frees the lock if its holder is killed."""
        # A store outside the project may be named by another project too, so its lock must be in it.
        home = work if self.root.is_relative_to(project) else self.root
        home.mkdir(parents=True, exist_ok=True)
        lock = FileLock(home / "lock", thread_local=False)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise StoreBusyError(f"another run is writing to {self}; try again when it has finished") from None
        try:
            yield
        finally:
            lock.release()

    def names(self, folder: str) -> list[str]:
        found = (Path(parent, name) for parent, _, names in os.walk(self.root / folder) for name in names)
        return sorted(path.relative_to(self.root).as_posix() for path in found)

    def exists(self, name: str) -> bool:
        return (self.root / name).is_file()

    def open(self, name: str) -> Any:
        """Return a seekable binary file. Raises FileNotFoundError."""
        return pa.OSFile(str(self.root / name))

    def read(self, name: str) -> bytes:
        return (self.root / name).read_bytes()

    def read_all(self, names: Sequence[str]) -> Iterable[bytes]:
        """Return many small files that `names` has just listed."""
        return map(self.read, names)

    def local_paths(self, names: Sequence[str]) -> list[Path]:
        """Return files for an engine that reads them by itself. All are under `root`."""
        return [self.root / name for name in names]

    def new_name(self, name: str) -> str:
        """Return what to call a file that is about to be written."""
        return name

    def write(self, name: str, content: Any, *, exclusive: bool = False) -> None:
        """Write bytes whole or not at all. If `exclusive`, raises FileExistsError rather than replace a file."""
        with replacing(self.root / name, exclusive=exclusive) as temporary:
            temporary.write_bytes(content)

    def touch(self, name: str) -> None:
        """Make an empty file. It has no temporary name, which a kill could leave behind."""
        (path := self.root / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"")
        if os.name == "posix":
            _sync(path.parent)

    def copy_in(self, name: str, source: Path) -> None:
        with replacing(self.root / name) as temporary:
            shutil.copyfile(source, temporary)

    def delete(self, name: str) -> None:
        """Remove a file, and the folders that this leaves empty."""
        path = self.root / name
        path.unlink(missing_ok=True)
        for folder in path.parents:
            if folder == self.root or not folder.is_dir() or any(folder.iterdir()):
                break
            folder.rmdir()

    def clear(self, unlisted: Callable[[], list[str]]) -> None:
        """Remove the files that no manifest names, if a run may have left some. The caller holds the lock."""
        if self.exists(WRITING):
            for name in unlisted():
                self.delete(name)
            self.delete(WRITING)
