from contextlib import ExitStack

import pytest

from tests.cluster import servers


@pytest.fixture(scope="module", autouse=True)
def environment():
    with pytest.MonkeyPatch.context() as patch:
        servers.isolate(patch)
        yield patch


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    return tmp_path_factory.mktemp("logs")


@pytest.fixture(scope="module")
def s3(environment, logs):
    with servers.s3_server(logs):
        yield


@pytest.fixture(scope="module")
def postgres(environment, logs):
    with servers.postgres_server(logs, environment):
        yield


@pytest.fixture(scope="module")
def dask(environment, logs):
    with ExitStack() as stack:
        yield servers.Dask(stack, logs)
