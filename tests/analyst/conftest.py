import pytest

from tests.analyst.market import small_market


@pytest.fixture(scope="session")
def market(tmp_path_factory):
    project = small_market(tmp_path_factory.mktemp("market"))
    summary = project.run()
    assert set(summary["state"]) == {"published"}
    assert not [warning for warning in summary.attrs["warnings"] if "refreshed" in warning]
    return project
