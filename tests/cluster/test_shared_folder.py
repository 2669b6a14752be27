"""Dask workers on a store in a shared folder, and the ways in which a cluster fails."""

import signal

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from calculators.errors import CalculationError
from indexstore.errors import StoreError
from indexstore.folder import Folder
from indexstore.store.code import code_version
from indexstore.store.draft import unlisted_files
from indexstore.store.storage import Storage
from orchestration.engine import cluster, worker
from tests.cluster import servers
from tests.support import copy_case, files_in
from tests.unattended.helpers import LOOPBACK, configure, free_port

pytestmark = pytest.mark.slow

CUT = "2024-02-14"


@pytest.fixture(scope="module")
def projects(tmp_path_factory, dask):
    home = tmp_path_factory.mktemp("projects")
    embedded, shared = copy_case("bond-basic", home / "embedded"), copy_case("bond-basic", home / "shared")
    configure(
        shared.path, store=str(home / "mounted"), cluster={"scheduler": dask.address, "wait_seconds": servers.PATIENCE}
    )
    dask.staff(2)
    dask.kill_a_worker_at("bond_valuations/.")
    embedded.run(CUT)
    shared.run(CUT)
    return embedded, shared


@pytest.fixture
def fails(projects, dask):
    """The next day's run fails with a message, and leaves the store as it was."""
    folder = Folder(projects[1].path)
    store, settings = folder.storage.root, folder.settings.cluster.model_dump()

    def attempt(error, message, **changes):
        before = files_in(store)
        configure(folder.path, store=str(store), cluster=settings | changes)
        with pytest.raises(error, match=message):
            projects[1].run("2024-02-15")
        assert files_in(store) == before

    yield attempt
    configure(folder.path, store=str(store), cluster=settings)


def test_a_worker_killed_in_the_middle_of_a_file_changes_no_bit_and_leaves_nothing(projects, dask):
    embedded, shared = projects
    assert sorted(each.poll() or 0 for each in dask.workers[:2]) == [-signal.SIGKILL, 0]
    assert_frame_equal(shared.levels(), embedded.levels(), check_exact=True)
    ours, theirs = (Folder(project.path).results().snapshot for project in projects)
    assert unlisted_files(theirs) == []
    assert [each.parts for each in ours.manifests] == [each.parts for each in theirs.manifests]


def test_no_scheduler(fails):
    fails(StoreError, "scheduler at .* cannot be reached", scheduler=f"tcp://{LOOPBACK}:{free_port()}", wait_seconds=1)


def test_a_worker_with_other_code(fails, monkeypatch):
    monkeypatch.setattr(cluster, "code_version", lambda: code_version() | {"source": "0123"})
    fails(StoreError, "a worker's source is .*, and the coordinator's 0123")


def test_a_worker_without_the_shared_folder(fails, monkeypatch, tmp_path):
    packed = worker.Brief.packed
    unmounted = {"storage": Storage(tmp_path / "unmounted")}
    monkeypatch.setattr(worker.Brief, "packed", lambda brief: packed(worker.Brief(**vars(brief) | unmounted)))
    fails(StoreError, "a worker does not see the coordinator's store")


def test_bad_input_found_by_a_worker_reads_as_it_does_on_one_machine(projects, fails):
    path = projects[1].path / "inbox" / "bonds.csv"
    original = path.read_bytes()
    bonds = pd.read_csv(path, dtype=str)
    fixed = bonds["type"] == "fixed"
    bonds.loc[fixed, ["type", "rate_id", "spread"]] = ["floating", "UNQUOTED", "1"]
    bonds.to_csv(path, index=False)
    try:
        fails(CalculationError, "UNQUOTED")
    finally:
        path.write_bytes(original)


def test_a_restatement_is_valued_on_the_cluster_too(projects, monkeypatch):
    sent, calculate = [], worker.Brief.of
    monkeypatch.setattr(worker.Brief, "of", lambda run: sent.append(run.folder.path) or calculate(run))
    for project in projects:
        prices = pd.read_csv(project.path / "inbox" / "prices.csv")
        prices.loc[prices["date"] == "2024-02-13", "price"] += 0.25
        prices.to_csv(project.path / "inbox" / "prices.csv", index=False)
        project.restate("2024-02-13", "the vendor sent the day again", by="Operations")
    embedded, shared = projects
    assert set(sent) == {shared.path}
    assert not shared.levels().equals(shared.levels(original=True))
    assert_frame_equal(shared.levels(), embedded.levels(), check_exact=True)


def test_with_no_worker_left_a_run_fails_and_does_not_hang(fails, dask):
    for each in dask.alive():
        each.kill()
        each.wait()
    fails(StoreError, "has had no worker for 5 s", wait_seconds=5)
