import pytest


@pytest.fixture(scope="session")
def new_project(tmp_path_factory):
    def make():
        folder = tmp_path_factory.mktemp("project")
        (folder / "indices").mkdir()
        return folder

    return make


@pytest.fixture
def project(new_project):
    return new_project()
