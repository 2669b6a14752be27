"""A project folder, and its settings in `indexloom.yaml`."""

from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import Literal

from indexstore.definitions.common import Model
from indexstore.definitions.validation import validated
from indexstore.deployment import S3, Cluster, StorePlace
from indexstore.errors import InputError
from indexstore.operations import Automation, Deadlines, Live, Notify, TimeZone
from indexstore.reading.mapping import FileMapping
from indexstore.reading.yaml_file import read_yaml
from indexstore.report.settings import ReportSettings
from indexstore.results import Results
from indexstore.store.snapshot import Snapshot
from indexstore.store.storage import Storage

SETTINGS_FILE = "indexloom.yaml"


class Settings(Model):
    store: StorePlace = "store"
    """Where the store lives: a folder, relative to the project's, or s3://BUCKET/PREFIX."""
    cluster: Cluster | None = None
    """A Dask cluster to value months on."""
    run_history: Literal["sqlite", "postgres"] = "sqlite"
    """Where Dagster keeps its runs: in the project folder, or in the database that PGHOST and PGDATABASE name."""
    simulated: bool = False
    """Whether the project's data is simulated."""
    feeds: tuple[FileMapping, ...] = ()
    """How vendors' files map onto feeds."""
    report: ReportSettings = ReportSettings()
    """What the static report holds, and whether publication refreshes it."""
    time_zone: TimeZone = "UTC"
    """The time zone of schedules, deadlines and intraday levels."""
    deadlines: Deadlines = ()
    """When each business day must be published."""
    automation: Automation = Automation()
    """The sensors and schedules of `indexloom ui`."""
    notify: Notify = Notify()
    """Whom to tell of a missed deadline, a held day, a failed run or a restatement."""
    live: Live = Live()
    """The interval and thresholds of intraday levels."""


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
        """What is published now."""
        return Results(Snapshot(self.storage), original=original)

    def lock(self) -> AbstractContextManager[None]:
        """Be the only writer, or raise StoreBusyError."""
        return self.storage.lock(self.path, self.work)
