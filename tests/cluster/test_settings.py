"""What needs no server: the settings, a missing extra, and judging in pieces."""

import sys

import numpy as np
import pandas as pd
import pytest

from expectations import builders
from expectations.validator import WHOLE, Validator
from indexstore.errors import StoreError
from orchestration.defs.postgres import require_database
from tests.support import cli
from tests.unattended.helpers import configure


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"store": "s3://KEY:hunter/2@bucket/live"}, "keys and endpoint go in the environment"),
        ({"store": "gs://bucket/live"}, "s3://BUCKET/PREFIX"),
        ({"store": "s3://bucket/../live"}, "s3://BUCKET/PREFIX"),
        ({"cluster": {"scheduler": "dask:8786"}}, "tcp://HOST:8786"),
        ({"cluster": {"scheduler": "tcp://me:hunter2@dask:8786"}}, "tcp://HOST:8786"),
        ({"run_history": "postgresql://me:hunter2@db/runs"}, "'sqlite' or 'postgres'"),
    ],
)
def test_a_bad_setting_is_named_without_its_password(tmp_path, settings, message):
    configure(tmp_path, **settings)
    status, out, err = cli("levels", "--project", tmp_path)
    assert status == 2
    assert "indexloom.yaml, row" in err
    assert message in " ".join(err.split())
    assert "hunter" not in out + err


def test_without_the_extra_the_error_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "botocore.exceptions", None)
    configure(tmp_path, store="s3://bucket/live")
    status, _, err = cli("levels", "--project", tmp_path)
    assert status == 2
    assert "pip install '.[cluster]'" in err


def test_postgres_must_be_named_in_the_environment():
    with pytest.raises(StoreError, match="needs PGDATABASE"):
        require_database()


def test_months_judged_apart_give_the_suite_the_same_rows():
    """Each month has a bad price and a repeated key, beyond the rows that are kept whole."""
    suite = [builders.between("positive", "price", 0, None, "bad"), builders.unique(["id"], "twice")]
    whole, merged = Validator("prices", suite), Validator("prices", suite)
    for month, size in enumerate([WHOLE - 1000, 2 * WHOLE, 2 * WHOLE]):
        rows = pd.DataFrame({"id": month * 100_000 + np.arange(size), "price": 100.0})
        rows.loc[size - 1, "price"], rows.loc[size - 2, "id"] = -1, rows["id"][size - 3]
        apart = Validator("prices", suite)
        for judge in (whole, apart):
            judge.add(rows)
        merged.absorb(*apart.kept())
    (pieces, count), expected = merged.kept(), pd.concat(whole.kept()[0])
    assert (count, len(expected), (expected["price"] < 0).sum()) == (5 * WHOLE - 1000, WHOLE + 6, 3)
    pd.testing.assert_frame_equal(pd.concat(pieces), expected)
