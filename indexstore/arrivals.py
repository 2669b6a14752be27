"""Which inbox files are new or changed, and taking a steady copy of each."""

import hashlib
import json
import shutil
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from indexstore.errors import InputError, Problem
from indexstore.feeds.catalog import all_feeds
from indexstore.folder import Folder
from indexstore.reading.inbox import InboxFile, scan_inbox
from indexstore.store.manifest import Source
from indexstore.store.snapshot import Snapshot

SETTLED = 2.0  # seconds since its last change, after which a file's size and times vouch for its content
QUIET = 1.0  # seconds without a change before a file is loaded, so that a pause between writes is not taken for its end


@dataclass(frozen=True)
class Arrivals:
    files: list[InboxFile]
    strays: list[Problem]


def arrivals(folder: Folder, snapshot: Snapshot) -> Arrivals:
    """Return the files whose content, feed or mapping is not what the store last loaded under that name."""
    inbox = scan_inbox(folder.inbox, all_feeds(), folder.settings.feeds)
    hashes = _Hashes(folder.work / "hashes.json")
    # One file may be read through several mappings, and is loaded again through all if any has changed.
    loaded: dict[tuple[str, str], list[Source]] = defaultdict(list)
    for source in snapshot.sources:
        key = source.name, source.feed
        loaded[key] = [*(other for other in loaded[key] if other.load == source.load), source]
    present: dict[tuple[str, str], list[InboxFile]] = defaultdict(list)
    for file in inbox.files:
        if folder.finished is None:
            present[file.name, file.feed.name].append(file)
        elif (stamp := tuple(stamp_of(file.path))) == tuple(folder.finished.get(file.path, ())):
            present[file.name, file.feed.name].append(replace(file, stamp=stamp))
    changed = [
        file
        for key, files in present.items()
        if key not in loaded
        or [(s.mapping, s.sha256) for s in loaded[key]] != [(mapping_of(f), hashes.of(f.path)) for f in files]
        for file in files
    ]
    hashes.save()
    return Arrivals(changed, list(inbox.strays))


def mapping_of(file: InboxFile) -> dict[str, Any] | None:
    return None if file.mapping is None else file.mapping.model_dump(mode="json", exclude_defaults=True)


def steady_copy(file: InboxFile, copy: Path) -> str:
    """Copy a file, so that what is read is what is kept. Returns its hash."""
    try:
        before = list(file.stamp) or stamp_of(file.path)
        shutil.copyfile(file.path, copy)
        if -QUIET < (age := time.time() - before[1] / 1e9) < QUIET:
            time.sleep(QUIET - age)
        steady = stamp_of(file.path) == before
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(Problem(f"it cannot be read: {error.strerror}", file.name)) from None
    except OSError as error:
        raise InputError(Problem(f"it cannot be copied to {copy.parent}: {error.strerror}", file.name)) from None
    if not steady:
        raise InputError(Problem("it changed while it was being read; run again once it is complete", file.name))
    return file_hash(copy)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stamp_of(path: Path) -> list[int]:
    """Return a file's size, times and inode, which change whenever its content does."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


class _Hashes:
    """Remembers the hashes of large files, so that a long history is not read again each day."""

    def __init__(self, path: Path) -> None:
        self._path, self._known, self._changed = path, {}, False
        with suppress(OSError, ValueError):
            self._known = json.loads(path.read_bytes())

    def of(self, path: Path) -> str:
        stamp = stamp_of(path)
        known_stamp, known = self._known.get(str(path), (None, ""))
        if stamp == known_stamp:
            return known
        digest = file_hash(path)
        if stamp[0] > 2**20 and time.time() - stamp[2] / 1e9 > SETTLED:
            self._known[str(path)], self._changed = (stamp, digest), True
        return digest

    def save(self) -> None:
        if self._changed:
            with suppress(OSError):
                self._path.write_text(json.dumps(self._known))
