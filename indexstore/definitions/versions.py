"""Definitions in the store. A load in which any has changed holds them all, so every version is kept."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from calculators.arrays import Day, as_day
from indexstore.definitions.common import Definition
from indexstore.definitions.files import DefinitionFile
from indexstore.definitions.stored import stored_definition
from indexstore.errors import Problem
from indexstore.registry import families
from indexstore.store.code import code_version
from indexstore.store.draft import Draft
from indexstore.store.manifest import Outcome
from indexstore.store.snapshot import Snapshot
from indexstore.store.tables import Table

DEFINITIONS = Table(
    "definitions",
    "Each index's YAML definition, as of every load in which any of them changed.",
    {
        "index_id": ("text", "The index"),
        "family": ("text", "Its family"),
        "file": ("text", "The file in the project folder"),
        "text": ("text", "The file as written"),
        "content": ("text", "Its keys and values as JSON"),
        "_load": ("integer", "The load"),
    },
)


@dataclass(frozen=True)
class Version:
    index_id: str
    family: str
    file: str
    text: str
    content: str
    load: int
    release: str  # the one that stored it

    @cached_property
    def definition(self) -> Definition:
        return stored_definition(families()[self.family].definition, json.loads(self.content), self.release)

    @property
    def hash(self) -> str:
        return hashlib.sha256(self.content.encode()).hexdigest()[:16]

    @property
    def substance(self) -> dict[str, Any]:
        return _substance(self.definition)

    def holds_on(self, day: Day) -> bool:
        return self.definition.effective_from is None or bool(as_day(self.definition.effective_from) <= day)


class Versions:
    def __init__(self, snapshot: Snapshot, load: int | None = None) -> None:
        parts = [part for part in snapshot.parts(DEFINITIONS.name) if load is None or (part.load or 0) <= load]
        stored = snapshot.read(parts)
        releases = {each.sequence: (each.code or code_version())["version"] for each in snapshot.manifests}
        rows = stored.to_pylist() if stored else []
        self.all = [Version(load=(load := row.pop("_load")), release=releases[load], **row) for row in rows]
        # The files in `indices/` at the latest load, each after those that it depends on.
        self.current = {version.index_id: version for version in self.all if version.load == parts[-1].load}
        # The same, with indices whose file has since been removed.
        self.latest = {version.index_id: version for version in self.all}

    def in_force(self, index_id: str, day: Day) -> Version:
        """Return the version loaded last, among those whose `effective_from` has come."""
        versions = (version for version in reversed(self.all) if version.index_id == index_id)
        return next((version for version in versions if version.holds_on(day)), self.latest[index_id])

    def used_by(self, outcome: Outcome) -> Version:
        """Return the version that a calculation used, as first stored by the release whose defaults it had."""
        own = [each for each in self.all if each.index_id == outcome.index_id and each.hash == outcome.definition]
        release = [each for each in own if each.load <= outcome.load][-1].release
        return next(each for each in own if each.release == release)

    def next_change(self, index_id: str, day: Day) -> Day | None:
        """Return the first day after `day` on which another version takes over."""
        dates = {version.definition.effective_from for version in self.all if version.index_id == index_id}
        later = sorted(as_day(date) for date in dates if date and as_day(date) > day)
        return next((date for date in later if self.in_force(index_id, date) != self.in_force(index_id, day)), None)

    def differ_from(self, files: Mapping[str, DefinitionFile]) -> bool:
        """Return whether any definition file is new, gone or changed since it was last stored."""
        stored = {name: (version.file, version.text) for name, version in self.current.items()}
        return stored != {name: (file.name, file.yaml.text) for name, file in files.items()}

    def edit_problems(self, file: DefinitionFile, published_through: Day) -> Iterator[Problem]:
        """Yield why a file may not replace the definition of a published index."""
        new = file.definition
        old = self.in_force(new.id, published_through).definition
        for key in new.FIXED:
            if getattr(new, key) != getattr(old, key):
                cause = f"{key} cannot change from '{getattr(old, key)}' once {new.id} is published; define a new index"
                yield file.problem([key], cause)
                return
        # The file would take over from every version that holds on a day from its own first to the last published.
        day: Day | None = as_day(new.effective_from) if new.effective_from else min(new.base_day, published_through)
        after = _substance(new)
        changed: list[str] = []
        while day is not None and day <= published_through and not changed:
            before = self.in_force(new.id, day).substance
            changed = [key for key in after if after[key] != before.get(key)]
            day = self.next_change(new.id, day)
        if changed and after == _substance(old):
            yield file.problem(
                ["effective_from"],
                f"effective_from must stay {old.effective_from}: earlier days of {new.id} are published with another "
                f"{' and '.join(changed)}",
            )
        elif changed:
            yield file.problem(
                changed[:1],
                f"{' and '.join(changed)} changed, but {new.id} is published up to {published_through}. Add "
                f"`effective_from: {published_through + 1}`, or a later date, from which the new version holds",
            )


def _substance(definition: Definition) -> dict[str, Any]:
    return definition.model_dump(exclude=definition.FREE)


def store_definitions(draft: Draft, files: Mapping[str, DefinitionFile]) -> None:
    rows = {
        "index_id": list(files),
        "family": [file.definition.family for file in files.values()],
        "file": [file.name for file in files.values()],
        "text": [file.yaml.text for file in files.values()],
        "content": [json.dumps(file.yaml.data, default=str) for file in files.values()],
        "_load": [draft.pending.sequence] * len(files),
    }
    draft.write(DEFINITIONS.name, DEFINITIONS.conform(rows))
