"""Which feed each file of the inbox supplies."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from indexstore.errors import InputError, Problem, suggestion
from indexstore.feeds.spec import Feed
from indexstore.reading.cells import squash
from indexstore.reading.mapping import FileMapping
from indexstore.reading.unpack import TABLE_SUFFIXES, is_ignored

_SUFFIXES = re.compile(rf"(?i)({'|'.join(map(re.escape, (*TABLE_SUFFIXES, '.gz', '.zip')))})+$")


@dataclass(frozen=True)
class InboxFile:
    path: Path
    name: str  # from the project's folder, as inbox/prices.csv
    feed: Feed
    mapping: FileMapping | None = None
    stamp: tuple[int, ...] = ()  # its size and times when it was judged finished, if it was


@dataclass(frozen=True)
class Inbox:
    """`files` are in the order of their names. One that several mappings match stands once for each."""

    files: tuple[InboxFile, ...]
    strays: tuple[Problem, ...]


def scan_inbox(inbox: Path, feeds: Mapping[str, Feed], mappings: Sequence[FileMapping] = ()) -> Inbox:
    """Return each inbox file with its feed, and the files that belong to none.

    Raises InputError if a mapping names an unknown feed or column.
    """
    if faults := mapping_faults(feeds, mappings):
        raise InputError(Problem(f"feeds, entry {entry + 1}: {fault}", "indexloom.yaml") for entry, fault in faults)
    by_name = {squash(name): feed for name, feed in feeds.items()}
    files: list[InboxFile] = []
    strays = []
    for place in sorted(_walk(inbox), key=lambda each: each.parts):
        path = inbox / place
        name = os.fsencode(f"{inbox.name}/{place}").decode(errors="replace")
        stem = place.parts[0] if len(place.parts) > 1 else _SUFFIXES.sub("", place.name)
        own = by_name.get(squash(stem)) if _SUFFIXES.search(place.name) else None
        matched = [each for each in mappings if any(_matches(pattern, place) for pattern in each.files)]
        if own is not None and all(each.feed != own.name for each in matched):
            defaults = [each for each in mappings if each.feed == own.name and not each.files]
            files += [InboxFile(path, name, own, each) for each in defaults] or [InboxFile(path, name, own)]
        elif not matched:
            strays.append(Problem(f"belongs to no feed, so it is not read{_advice(place, stem, feeds)}", name))
        files += [InboxFile(path, name, feeds[each.feed], each) for each in matched]
    return Inbox(tuple(files), tuple(strays))


def unmatched_patterns(inbox: Path, mappings: Sequence[FileMapping]) -> list[tuple[int, str]]:
    """Return each pattern that matches no file, with its mapping's position from 0."""
    places = list(_walk(inbox))
    return [
        (entry, pattern)
        for entry, mapping in enumerate(mappings)
        for pattern in mapping.files
        if not any(_matches(pattern, place) for place in places)
    ]


def mapping_faults(feeds: Mapping[str, Feed], mappings: Sequence[FileMapping]) -> list[tuple[int, str]]:
    """Return each unknown feed or column, with its mapping's position from 0."""
    faults = []
    for entry, mapping in enumerate(mappings):
        if mapping.feed in feeds:
            faults += [(entry, fault) for fault in mapping.faults(feeds[mapping.feed])]
        else:
            faults.append((entry, f"there is no feed {mapping.feed!r}{suggestion(mapping.feed, feeds)}"))
    return faults


def _walk(inbox: Path) -> Iterator[PurePosixPath]:
    """Links are followed, but not back into a folder that leads to them."""

    def below(place: PurePosixPath, above: frozenset[Path]) -> Iterator[PurePosixPath]:
        folder = inbox / place
        try:
            names = [each.name for each in folder.iterdir()]
        except OSError as error:
            raise InputError(Problem(f"cannot be read: {error.strerror}", str(inbox.name / place))) from None
        for name in names:
            if is_ignored(PurePosixPath(name)):
                continue
            if not (folder / name).is_dir():
                yield place / name
            elif (real := (folder / name).resolve()) not in above:
                yield from below(place / name, above | {real})

    return below(PurePosixPath(), frozenset({inbox.resolve()})) if inbox.is_dir() else iter(())


def _matches(pattern: str, place: PurePosixPath) -> bool:
    """In any case. `*` stays within a folder, `**` crosses folders, and a folder's name takes all that is in it."""

    def match(wanted: Sequence[str], parts: Sequence[str]) -> bool:
        if not wanted or not parts:
            return not wanted
        if wanted[0] == "**":
            return match(wanted[1:], parts) or match(wanted, parts[1:])
        return (wanted[0] == parts[0] or fnmatchcase(parts[0], wanted[0])) and match(wanted[1:], parts[1:])

    wanted = PurePosixPath(pattern.replace("\\", "/").casefold().removeprefix("inbox/")).parts
    return bool(wanted) and match(wanted, [part.casefold() for part in place.parts])


def _advice(place: PurePosixPath, stem: str, feeds: Mapping[str, Feed]) -> str:
    if not _SUFFIXES.search(place.name):
        return "; a feed is a CSV, Excel or Parquet file, which may be in gzip or zip"
    if within := [name for name in feeds if squash(name) in squash(stem)]:
        return f"; move it into the folder {max(within, key=len)}/, or map it under `feeds` in indexloom.yaml"
    return suggestion(stem, feeds) or "; name it after a feed, or map it under `feeds` in indexloom.yaml"
