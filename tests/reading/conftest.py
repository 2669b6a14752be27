import pytest

from tests.reading.files import Reader


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)
