"""Watching a project's files: whether any has changed, and whether each is finished."""

import gzip
import hashlib
import json
import os
import signal
import sys
import time
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from indexstore.arrivals import stamp_of
from indexstore.errors import InputError
from indexstore.feeds.catalog import all_feeds
from indexstore.folder import Folder
from indexstore.reading.inbox import InboxFile, scan_inbox
from indexstore.settings.operations import Automation
from indexstore.settings.project import SETTINGS_FILE
from indexstore.store.code import code_version

Stamps = dict[Path, list[int]]
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def stamps(folder: Folder) -> Stamps:
    """Return the size and times of the settings, each definition and each inbox file that belongs to a feed."""
    paths = [folder.path / SETTINGS_FILE, *sorted(folder.indices.rglob("*.[yY]*[mM][lL]"))]
    with suppress(InputError):  # a run reports it
        paths += [file.path for file in scan_inbox(folder.inbox, all_feeds(), folder.settings.feeds).files]
    found = {}
    for path in paths:
        with suppress(OSError):
            found[path] = stamp_of(path)
    return found


def fingerprint(folder: Folder, files: Stamps) -> str:
    """Return a digest that changes with any input, any commit and an upgrade."""
    facts = [[[str(path), stamp] for path, stamp in files.items()], folder.storage.names("manifests")[-1:]]
    return hashlib.sha256(json.dumps([facts, code_version()["source"]]).encode()).hexdigest()[:16]


def settling(folder: Folder, files: Stamps) -> list[str]:
    """Return a line for each file that changed a moment ago."""
    young = [path for path, stamp in files.items() if _age(stamp) < folder.settings.automation.settle_seconds]
    return [f"{path.relative_to(folder.path).as_posix()} has only just changed" for path in young]


def incomplete(arrived: Iterable[InboxFile], settings: Automation) -> list[str]:
    """Return a line for each file whose copying seems to have paused."""
    lines = []
    for name, path in {file.name: file.path for file in arrived}.items():
        with suppress(OSError):  # it has gone, or a run will say why it cannot be read
            if _is_open_for_writing(path):
                lines.append(f"{name} is still open for writing")
            elif _age(stamp_of(path)) < settings.patience_seconds and _is_cut_short(path):
                lines.append(f"{name} looks cut short")
    return lines


def _age(stamp: list[int]) -> float:
    """From the inode's change time, which `cp -p` and `rsync -t` cannot set back."""
    return time.time() - stamp[2] / 1e9


def _is_open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on such a file. It answers only the file's owner; elsewhere this is never known."""
    if sys.platform != "linux":
        return False
    import fcntl

    with path.open("rb") as file:
        try:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # a writer's arrival would otherwise kill this process
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False


def _is_cut_short(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(4)
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - 4, 0))
        tail = file.read()
    if head == b"PAR1":
        return tail != head or size < 12
    if head == b"PK\x03\x04":
        return not zipfile.is_zipfile(path)
    if head.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(path) as content:
                while content.read(2**24):
                    pass
        except (EOFError, gzip.BadGzipFile, zlib.error):
            return True
        return False
    return head != OLD_EXCEL and not tail.endswith((b"\n", b"\r", b"\n\0"))
