"""What the engine's callers need of an orchestrator. `orchestration.defs.orchestrator` provides it with Dagster."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

from indexstore.folder import Folder
from orchestration.engine.run import Run


class Executor(Protocol):
    def load(self, run: Run, feeds: Sequence[str]) -> None:
        """Load the definitions and some feeds. Nothing is committed yet."""

    def calculate(self, run: Run, publish: bool = True) -> None:
        """Run every stage for the due days, and then publication, which commits."""


class Orchestrator(Protocol):
    def session(self, folder: Folder) -> AbstractContextManager[Executor]:
        """Return an executor whose runs are kept in a project's run history."""

    def scratch_session(self) -> AbstractContextManager[Executor]:
        """Return an executor that keeps no history."""

    def home(self, folder: Folder) -> Path:
        """Return the folder that holds a project's run history and its server's files."""

    def prepare_server(self, folder: Folder) -> None:
        """Put the run history in order, while no server is running."""
