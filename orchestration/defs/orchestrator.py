"""Dagster as the engine's orchestrator. Importing it takes seconds, so that waits until there is work to do."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from indexstore.folder import Folder
from orchestration.defs.instance import dagster_home
from orchestration.engine.orchestrator import Executor, Orchestrator


class Dagster:
    @contextmanager
    def session(self, folder: Folder) -> Iterator[Executor]:
        from orchestration.defs.executor import DagsterExecutor, project_instance

        with project_instance(folder) as instance:
            yield DagsterExecutor(instance)

    @contextmanager
    def scratch_session(self) -> Iterator[Executor]:
        from orchestration.defs.executor import DagsterExecutor, scratch_instance

        with scratch_instance() as instance:
            yield DagsterExecutor(instance)

    def home(self, folder: Folder) -> Path:
        return dagster_home(folder)

    def prepare_server(self, folder: Folder) -> None:
        from orchestration.defs.startup import tidy

        tidy(folder)


DAGSTER: Orchestrator = Dagster()
