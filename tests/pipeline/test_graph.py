"""The asset graph that `workspace.yaml` loads."""

import importlib
import sys
from pathlib import Path

import pytest
import yaml

from tests.support import ROOT, make_project

SNAPSHOT = Path(__file__).with_name("bond_graph.yaml")


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    """Of a project with no index yet, which shows every family."""
    project = make_project(tmp_path_factory.mktemp("graph"), [])
    (location,) = yaml.safe_load((ROOT / "workspace.yaml").read_text())["load_from"]
    name = location["python_module"]["module_name"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("INDEXLOOM_PROJECT", str(project.path))
        sys.modules.pop(name, None)
        nodes = importlib.import_module(name).defs.resolve_asset_graph().asset_nodes
    return {node.key.to_user_string(): node for node in nodes}


def parents(node):
    return {key.to_user_string() for key in node.parent_keys}


def upstream(graph, name):
    found = [name]
    for each in found:
        found += parents(graph[each]) - set(found)
    return set(found)


def test_the_bond_assets_read_what_the_snapshot_says(graph):
    group = {name for name, node in graph.items() if node.group_name == "bond"}
    assert {name: sorted(parents(graph[name]) & group) for name in group} == yaml.safe_load(SNAPSHOT.read_text())


def test_every_asset_is_described_and_all_but_the_decisions_can_be_materialised(graph):
    assert [name for name, node in graph.items() if not node.description] == []
    assert [name for name, node in graph.items() if not node.is_materializable] == ["decisions"]


def test_every_python_asset_has_a_schema(graph):
    assert not [
        name
        for name, node in graph.items()
        if "python" in node.kinds and not node.metadata["dagster/column_schema"].columns
    ]


def test_publication_follows_from_the_feeds_through_dbt_and_the_rebalance(graph):
    steps = ["prices", "bond_reference", "bond_eligibility", "bond_announcement", "bond_effective", "bond_valuations"]
    assert set(steps) <= upstream(graph, "bond_levels")
    assert {"bond_levels", "equity_levels", "securitized_levels", "derived_levels"} <= parents(graph["publication"])
