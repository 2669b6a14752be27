import pytest

from indexloom import Project
from tests.faults.harness import EARLIER, LATER, Trial, new_project


@pytest.fixture(scope="session")
def daily_run(tmp_path_factory):
    """Two days are published, and the inbox has two more."""
    folder = tmp_path_factory.mktemp("daily")
    Project(start := new_project(folder / "start", EARLIER)).run()
    (start / "inbox" / "levels.csv").write_text(LATER)
    return Trial(folder, start)


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    """Neither the store nor Dagster's databases exist yet."""
    folder = tmp_path_factory.mktemp("first")
    return Trial(folder, new_project(folder / "start"))
