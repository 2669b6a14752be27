"""The demo, which has every family, on Dask, S3 and PostgreSQL at once, against the same project on one machine."""

import logging
import shutil
import signal
import subprocess
from types import SimpleNamespace

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from indexloom import Project
from indexstore.folder import Folder
from indexstore.results.checks import FINDINGS
from indexstore.store.draft import unlisted_files
from orchestration.engine.stages import pipelines
from orchestration.engine.validate import ResultValidator
from tests.cluster import servers
from tests.support import cli, files_in
from tests.unattended.helpers import configure

pytestmark = [pytest.mark.slow, servers.needs_postgres]

FIRST_RUN, SECOND_RUN, JUMP = "2024-03-13", "2024-03-15", "2024-03-12"
MONTHLY = {table.name for each in pipelines() for stage in each.stages if stage.monthly for table in stage.tables}


class Recorder(logging.Handler):
    def __init__(self):
        super().__init__()
        self.lines = []

    def emit(self, record):
        self.lines.append(self.format(record))


def plant_jump(project):
    """One day's CMBS prices are halved, late in the history, for the suite on valuations to warn of."""
    path = project.path / "inbox" / "prices" / "cmbs.csv"
    prices = pd.read_csv(path, dtype={"security_id": str})
    prices.loc[prices["date"] == JUMP, [name for name in ("price", "ask") if name in prices]] /= 2
    prices.to_csv(path, index=False)


@pytest.fixture(scope="module")
def both(tmp_path_factory, s3, postgres, dask):
    home = tmp_path_factory.mktemp("projects")
    embedded = Project.init(home / "embedded", demo=True)
    plant_jump(embedded)
    deployed = Project(shutil.copytree(embedded.path, home / "deployed"))
    cluster = {"scheduler": dask.address, "wait_seconds": servers.PATIENCE}
    configure(deployed.path, simulated=True, store=servers.new_bucket(), cluster=cluster, run_history="postgres")
    expected = [embedded.run(day) for day in (FIRST_RUN, SECOND_RUN)]

    dask.staff(2)
    dask.kill_a_worker_at("bond_valuations/2024-02")
    written_here, recorder, root = set(), Recorder(), logging.getLogger()
    with pytest.MonkeyPatch.context() as patch:
        write, level = ResultValidator.write, root.level
        patch.setattr(
            ResultValidator, "write", lambda *given: written_here.update(t.name for t in given[1]) or write(*given)
        )
        patch.setattr(root, "handlers", [recorder])
        root.setLevel(logging.DEBUG)
        try:
            summaries = [deployed.run(day) for day in (FIRST_RUN, SECOND_RUN)]
        finally:
            root.setLevel(level)
    return SimpleNamespace(**locals())


def stored(project):
    manifests = Folder(project.path).results().snapshot.manifests
    return [(part.table, part.month, part.sha256) for each in manifests for part in each.parts if part.calculation_id]


def test_every_result_is_the_same_bit_for_bit_though_a_worker_was_killed(both, dask):
    assert sorted(each.poll() or 0 for each in dask.workers[:2]) == [-signal.SIGKILL, 0]
    assert set(both.summaries[1]["state"]) == {"published"}
    versions = Folder(both.deployed.path).results().versions.current.values()
    assert {version.family for version in versions} == {"bond", "cmbs", "rmbs", "equity", "derived"}
    assert_frame_equal(both.deployed.levels(), both.embedded.levels(), check_exact=True)
    assert sorted(stored(both.deployed)) == sorted(stored(both.embedded))
    published = [files_in(project.path / "published") for project in (both.deployed, both.embedded)]
    levels = [{name: data for name, data in files.items() if "levels" in name.name} for files in published]
    assert levels[0] == levels[1] != {}


def test_the_workers_calculated_every_monthly_table(both):
    assert {"bond_valuations", "equity_analytics"} <= MONTHLY & {table for table, _, _ in stored(both.deployed)}
    assert "bond_levels" in both.written_here
    assert not MONTHLY & both.written_here


def test_the_suites_judge_what_the_workers_wrote(both):
    findings = Folder(both.deployed.path).results().rows(FINDINGS, "CMBS")
    assert JUMP in set(findings["date"][findings["table"].isin(MONTHLY)].dt.strftime("%Y-%m-%d"))
    assert [each.attrs["warnings"] for each in both.summaries] == [each.attrs["warnings"] for each in both.expected]


def test_the_store_is_in_the_bucket_with_nothing_left_over(both):
    snapshot = Folder(both.deployed.path).results().snapshot
    assert not (both.deployed.path / "store").exists()
    assert unlisted_files(snapshot) == snapshot.storage.names("writing") == []


def test_the_runs_are_in_postgres(both):
    import psycopg2

    connection = psycopg2.connect("")
    with connection.cursor() as cursor:
        cursor.execute("select run_id, status from runs")
        runs = dict(cursor)
    connection.close()
    named = [run for each in Folder(both.deployed.path).results().snapshot.manifests for run in each.run_ids]
    assert len(named) >= 3
    assert runs == dict.fromkeys(named, "SUCCESS")
    assert not list(both.deployed.path.rglob("*.db"))


@pytest.mark.parametrize(
    "command",
    [
        ["levels", "DEMO-CORP"],
        ["analytics", "CMBS"],
        ["constituents", "DEMO-CORP"],
        ["status"],
        ["check"],
    ],
    ids=lambda command: command[0],
)
def test_a_reader_says_the_same_of_the_bucket(both, command):
    ours, theirs = (cli(*command, "--project", project.path) for project in (both.deployed, both.embedded))
    assert ours[:2] == theirs[:2]
    assert ours[0] == 0, ours
    assert ours[1] or command == ["check"]


def test_verify_replays_from_the_bucket_and_finds_a_changed_object(both):
    report = both.deployed.verify("DEMO-CORP", start=SECOND_RUN)
    assert report.attrs["passed"], report.to_string()
    assert "bit for bit" in report["detail"].iloc[-1]
    storage = Folder(both.deployed.path).storage
    name = storage.names("tables/bond_valuations")[0]
    content = storage.read(name)
    storage.write(name, content[:-1] + b"!")
    try:
        report = both.deployed.verify(replay=False)
    finally:
        storage.write(name, content)
    assert list(report["place"][report["result"] == "failed"]) == [name]


def test_no_credential_is_in_a_log_the_store_the_database_or_the_project(both, logs):
    storage = Folder(both.deployed.path).storage
    names = [name for folder in ("manifests", "tables", "sources") for name in storage.names(folder)]
    dump = subprocess.run([servers.POSTGRES / "pg_dump"], check=True, capture_output=True).stdout
    assert b"bond_valuations" in dump
    assert both.recorder.lines
    places = {name: storage.read(name) for name in [*names, "lease"]} | files_in(logs) | files_in(both.deployed.path)
    places |= {"database": dump, "logging": "\n".join(both.recorder.lines).encode()}
    assert [name for name, data in places.items() if any(secret.encode() in data for secret in servers.SECRETS)] == []


def test_a_wrong_password_is_refused_and_not_repeated(both, monkeypatch):
    before = stored(both.deployed)
    monkeypatch.setenv("PGPASSWORD", "mistyped-password")
    status, out, err = cli("run", "--project", both.deployed.path)
    assert status == 2
    assert "password authentication failed" in err
    assert "mistyped" not in out + err + (both.deployed.path / ".indexloom" / "failure.json").read_text()
    assert stored(both.deployed) == before
