"""A project folder, and its settings in `indexloom.yaml`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from filelock import FileLock, Timeout

from indexstore.definitions.common import Model, Text
from indexstore.definitions.validation import validated
from indexstore.errors import InputError, StoreBusyError
from indexstore.operations import Automation, Deadlines, Live, Notify, TimeZone
from indexstore.reading.mapping import FileMapping
from indexstore.reading.yaml_file import read_yaml
from indexstore.report.settings import ReportSettings
from indexstore.results import Results
from indexstore.store.snapshot import Snapshot
from indexstore.store.storage import Storage

SETTINGS_FILE = "indexloom.yaml"


class Settings(Model):
    store: Text = "store"
    """Where the store lives, relative to the project folder."""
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
        return Storage((self.path / Path(self.settings.store).expanduser()).resolve())

    def results(self, original: bool = False) -> Results:
        """What is published now."""
        return Results(Snapshot(self.storage), original=original)

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Be the only writer. The system frees the lock if its holder is killed."""
        # A store outside the project may be named by another project too, so its lock must be in it.
        home = self.work if self.storage.root.is_relative_to(self.path) else self.storage.root
        home.mkdir(parents=True, exist_ok=True)
        lock = FileLock(home / "lock", thread_local=False)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise StoreBusyError(f"another run is writing to {self.storage}; try again when it has finished") from None
        try:
            yield
        finally:
            lock.release()
