"""A project folder."""

from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path

from indexstore.definitions.validation import validated
from indexstore.errors import InputError
from indexstore.reading.yaml_file import read_yaml
from indexstore.results import Results
from indexstore.settings.project import SETTINGS_FILE, Settings
from indexstore.store.snapshot import Snapshot
from indexstore.store.storage import S3, Storage


class Folder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser().resolve()
        self.indices = self.path / "indices"
        self.inbox = self.path / "inbox"
        self.published = self.path / "published"
        self.report = self.path / "report"
        self.work = self.path / ".indexloom"  # Dagster's run history and caches: nothing that a level depends on
        # For an unattended run: the inbox files that it may read, each with its size and times when judged finished.
        self.finished: dict[Path, list[int]] | None = None
        if not (self.indices.is_dir() or (self.path / SETTINGS_FILE).is_file()):
            raise InputError(f"{str(path)!r} is not a project: it has no indices folder. `indexloom init` makes one")

    @cached_property
    def settings(self) -> Settings:
        path = self.path / SETTINGS_FILE
        file = read_yaml(path, SETTINGS_FILE) if path.is_file() else None
        return Settings() if file is None or not file.data else validated(Settings, file, SETTINGS_FILE)

    @cached_property
    def storage(self) -> Storage:
        if self.settings.store.startswith(S3):
            from indexstore.store.s3 import S3Storage

            return S3Storage(self.settings.store, self.work / "bucket")
        return Storage((self.path / Path(self.settings.store).expanduser()).resolve())

    def results(self, original: bool = False) -> Results:
        """Return what is published now."""
        return Results(Snapshot(self.storage), original=original)

    def lock(self) -> AbstractContextManager[None]:
        """Be the only writer, or raise StoreBusyError."""
        return self.storage.lock(self.path, self.work)
