"""The dbt project: its unit tests, its data tests on a project's rows, and `indexloom dbt`."""

import json
import os
import subprocess
import sys

import pytest

from dbt_project import runner
from indexstore.folder import Folder
from orchestration.engine.stages import pipelines
from orchestration.revisions.selection import judgements, rebuilt
from tests.releases.stores import HERE, unpack
from tests.support import cli, files_in


def nodes(kind):
    return {key: node for key, node in runner.manifest()["nodes"].items() if node["resource_type"] == kind}


@pytest.fixture(scope="module")
def projects(tmp_path_factory):
    return {
        name: unpack(HERE / "0.1.0" / f"{name}.tar.xz", tmp_path_factory.mktemp(name)) for name in ("mixed", "rmbs")
    }


def test_every_test_passes_and_every_source_and_model_has_rows_under_it(projects):
    filled, outcomes = set(), []
    for name, project in projects.items():
        results = Folder(project.path).results()
        with rebuilt(results, judgements(results, [], None)) as workspace:
            tables = workspace.connection.sql("select table_name from duckdb_tables() where estimated_size > 0")
            filled |= {table for (table,) in tables.fetchall()}
            chosen = ["--select", "+rmbs_eligibility", "--exclude-resource-type=unit_test"] if name == "rmbs" else []
            outcomes += workspace.invoke(["test", *chosen])
    assert not [f"{each.node.name}: {each.message}" for each in outcomes if each.status != "pass"]
    assert {each.node.unique_id for each in outcomes} == {*nodes("test"), *runner.manifest()["unit_tests"]}
    assert {node["name"] for node in (*nodes("model").values(), *runner.manifest()["sources"].values())} <= filled


def test_every_model_is_used_described_and_tested():
    used = runner.ancestors([model.name for pipeline in pipelines() for model in pipeline.models])
    tested = {node["attached_node"] for node in nodes("test").values()}
    unit_tested = {test["model"] for test in runner.manifest()["unit_tests"].values()}
    for key, node in nodes("model").items():
        assert key in used and key in tested, node["name"]
        assert node["description"] and node["name"] in unit_tested, node["name"]


def test_no_model_is_changed_by_a_hook():
    assert [node["name"] for node in nodes("model").values() if node["config"]["post-hook"]] == []


def test_a_model_is_shown_as_the_rebalance_had_it_whatever_the_users_own_dbt_variables(projects):
    project = projects["mixed"]
    before = files_in(project.path / "store")
    arguments = "dbt show --select bond_eligibility --limit -1 --output json --quiet --index BONDS --rebalance 2024-01"
    theirs = {"DBT_TARGET": "prod", "DBT_EMPTY": "true", "DBT_PROFILES_DIR": "nowhere", "DBT_ENGINE_EMPTY": "true"}
    command = [sys.executable, "-m", "indexloom", *arguments.split(), "--project", project.path]
    done = subprocess.run(command, env=os.environ | theirs, capture_output=True, text=True, check=True)
    shown = {row["security_id"]: row["reasons"] for row in json.loads(done.stdout)["show"]}
    stored = project.eligibility("BONDS", "2024-01").set_index("security_id")["reasons"]
    assert shown == stored.to_dict() and shown["B002"] == "exclude.sector; decision 1"
    assert "BONDS: the rebalance of 2024-01-31, as judged on 2024-01-26" in done.stderr
    assert files_in(project.path / "store") == before


def test_the_users_own_dbt_variables_do_not_steer_a_run_and_are_left_as_they_were(tmp_path, monkeypatch):
    project = unpack(HERE / "0.1.0" / "rmbs.tar.xz", tmp_path)
    definition = (project.path / "indices" / "RMBS.yaml").read_text()
    (project.path / "indices" / "COPY.yaml").write_text(definition.replace("id: RMBS", "id: COPY"))
    for name, value in (("DBT_TARGET", "prod"), ("DBT_EMPTY", "true"), ("DBT_INDIRECT_SELECTION", "empty")):
        monkeypatch.setenv(name, value)
    project.run("2025-02-03")
    assert project.eligibility("COPY", "2025-01").equals(project.eligibility("RMBS", "2025-01"))
    assert os.environ["DBT_TARGET"] == "prod"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("clean", "'clean' is not a dbt command that can be run here"),
        ("test --rebalance 2023-06", "the project has no published rebalance in 2023-06"),
        ("test --rebalance June", "should be a month, written YYYY-MM"),
        ("test --index TWICE", "TWICE has no eligibility rules of its own"),
        ("test --index BOND", "did you mean 'BONDS'"),
    ],
)
def test_bad_usage_exits_2(projects, arguments, words):
    status, _, said = cli("dbt", *arguments.split(), "--project", projects["mixed"].path)
    assert status == 2 and words in said
