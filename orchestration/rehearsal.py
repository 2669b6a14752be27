"""`check`: the loading that a run starts with, on a scratch overlay of the store, going on past every problem."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from indexstore.definitions.files import DefinitionFile, gather_definitions, in_order
from indexstore.errors import InputError, Problem
from indexstore.families import all_feeds, families
from indexstore.folder import SETTINGS_FILE, Folder
from indexstore.reading.inbox import mapping_faults, scan_inbox, unmatched_patterns
from indexstore.reading.yaml_file import read_yaml
from indexstore.store.draft import Draft
from indexstore.store.overlay import Overlay
from orchestration.loading import definition_problems, feed_problems, load_feeds
from orchestration.run import Run


@dataclass
class Findings:
    errors: list[Problem] = field(default_factory=list)  # a run would stop
    warnings: list[Problem] = field(default_factory=list)  # a run would go on, and say so
    notes: list[Problem] = field(default_factory=list)  # what the reader passes over
    definitions: int = 0
    files: set[str] = field(default_factory=set)
    rows: int = 0

    @contextmanager
    def caught(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.errors += error.problems

    def frame(self) -> pd.DataFrame:
        found = {"note": self.notes, "warning": self.warnings, "error": self.errors}  # the worst last, in view
        rows = [
            (severity, each.file, each.row, each.cause)
            for severity, problems in found.items()
            for each in sorted(dict.fromkeys(problems), key=lambda each: (each.file or "", each.row or 0))
        ]
        types = {"severity": "str", "file": "str", "row": "Int64", "message": "str"}
        frame = pd.DataFrame(rows, columns=list(types)).astype(types)
        frame.attrs = {"definitions": self.definitions, "files": len(self.files), "rows": self.rows}
        return frame


def rehearse(folder: Folder) -> Findings:
    """It takes no lock, so it can run beside a run."""
    findings = Findings()
    files, findings.errors = gather_definitions(folder.indices)
    findings.definitions = len(files)
    if not findings.errors:  # otherwise a dependency may be unknown only because its file is unreadable
        with findings.caught():
            in_order(files)
    with findings.caught(), tempfile.TemporaryDirectory(prefix="indexloom-check-") as scratch:
        unmapped = _check_mappings(folder, findings)
        run = Run(folder, Draft(Overlay(folder.storage, Path(scratch))))
        _check_inputs(run, files, unmapped, findings)
    return findings


def _check_mappings(folder: Folder, findings: Findings) -> set[str]:
    """Set the faulty mappings aside, and return their feeds."""

    def at_entry(entry: int, cause: str) -> Problem:
        return Problem(cause, SETTINGS_FILE, read_yaml(folder.path / SETTINGS_FILE).line(["feeds", entry]))

    mappings = folder.settings.feeds
    faults = mapping_faults(all_feeds(), mappings)
    findings.errors += [at_entry(entry, fault) for entry, fault in faults]
    for entry, pattern in unmatched_patterns(folder.inbox, mappings):
        findings.warnings.append(at_entry(entry, f"no file in the inbox matches {pattern!r}"))
    faulty = {entry for entry, _ in faults}
    sound = tuple(mapping for entry, mapping in enumerate(mappings) if entry not in faulty)
    folder.settings = folder.settings.model_copy(update={"feeds": sound})
    if not faulty:
        findings.warnings += scan_inbox(folder.inbox, all_feeds(), sound).strays
    return {mappings[entry].feed for entry in faulty}


def _check_inputs(run: Run, files: dict[str, DefinitionFile], unmapped: set[str], findings: Findings) -> None:
    broken, warnings = set(unmapped), []
    for feed, loaded in load_feeds(run, all_feeds().keys() - unmapped):
        findings.errors += loaded.problems
        findings.notes += loaded.notes
        findings.files.update(loaded.files)
        findings.rows += loaded.rows
        if loaded.problems:
            broken.add(feed.name)
        # Rows that could not be read would make references to them look unknown.
        if not any(broken.intersection(names) for names in feed.references.values()):
            warnings += [each for each in loaded.verdicts if not each.claim.blocking]
    findings.warnings += [problem for verdict in warnings for problem in feed_problems(verdict)]
    # A feed that could not be read at all would make its columns and identifiers look unknown to the definitions.
    needed = {"holidays", *(families()[file.definition.family].securities for file in files.values())}
    if all(run.draft.parts(name) for name in broken & needed):
        findings.errors += definition_problems(run, files)
