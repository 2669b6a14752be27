"""The asset graph that `workspace.yaml` loads, and the declarations that it is built from."""

import importlib
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from indexstore.families.bond import selection_tables, tables
from indexstore.feeds.catalog import all_feeds
from indexstore.folder import Folder
from indexstore.registry import families
from indexstore.store.draft import Draft
from orchestration.defs.project import project_definitions
from orchestration.engine.context import UndeclaredReadError
from orchestration.engine.run import Run
from orchestration.engine.stages import pipelines_for
from tests.releases.stores import ARCHIVES, unpack
from tests.support import ROOT, make_project

SNAPSHOT = Path(__file__).with_name("graph.yaml")


def nodes_of(definitions):
    return {node.key.to_user_string(): node for node in definitions.resolve_asset_graph().asset_nodes}


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    """Of a project with no index yet, which shows every family."""
    project = make_project(tmp_path_factory.mktemp("graph"), [])
    (location,) = yaml.safe_load((ROOT / "workspace.yaml").read_text())["load_from"]
    name = location["python_module"]["module_name"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("INDEXLOOM_PROJECT", str(project.path))
        sys.modules.pop(name, None)
        return nodes_of(importlib.import_module(name).defs)


def parents(node):
    return {key.to_user_string() for key in node.parent_keys}


def upstream(graph, name):
    found = [name]
    for each in found:
        found += parents(graph[each]) - set(found)
    return set(found)


def test_the_whole_graph_is_as_the_snapshot_says(graph):
    expected = {
        name: (group, sorted(above))
        for group, assets in yaml.safe_load(SNAPSHOT.read_text()).items()
        for name, above in assets.items()
    }
    assert {name: (node.group_name, sorted(parents(node))) for name, node in graph.items()} == expected


def test_every_feed_is_upstream_of_publication(graph):
    assert all_feeds().keys() | {"definitions", "decisions"} <= upstream(graph, "publication")


@pytest.mark.parametrize(
    ("asset", "reads"),
    [
        ("securitized_levels", {"holidays"}),
        ("bond_announcement", {"redemptions", "cpi"}),
        ("bond_reference", {"bonds"}),
        ("derived_levels", {"bond_levels", "bond_valuations", "equity_holdings", "securitized_levels"}),
        ("publication", {"bond_levels", "equity_levels", "securitized_levels", "derived_levels"}),
    ],
)
def test_an_asset_stands_directly_under_what_it_reads(graph, asset, reads):
    assert reads <= parents(graph[asset])


def test_every_asset_is_described_and_versioned_and_all_but_the_decisions_can_be_materialised(graph):
    assert [name for name, node in graph.items() if not (node.description and node.code_version)] == []
    assert [name for name, node in graph.items() if not node.is_materializable] == ["decisions"]


@pytest.mark.parametrize("family", families())
def test_a_project_of_one_family_shows_no_asset_that_nothing_makes(tmp_path, family):
    overlay = {"type": "excess_return", "underlying": "U"} if family == "derived" else {}
    project = make_project(tmp_path, [{"id": "X", "family": family, "base_date": "2024-01-31", **overlay}])
    nodes = nodes_of(project_definitions(project.path))
    assert [name for name, node in nodes.items() if not node.is_materializable] == ["decisions"]


def test_the_job_that_the_ui_launches_publishes_to_the_day_in_its_config(tmp_path):
    twice = {"id": "TWICE", "family": "derived", "type": "leveraged", "underlying": "U", "leverage": 2}
    levels = "index_id,date,level\nU,2024-01-02,100\nU,2024-01-03,101\nU,2024-01-04,102\n"
    project = make_project(tmp_path, [twice | {"base_date": "2024-01-02", "base_value": 100}], levels=levels)
    job = project_definitions(project.path).resolve_job_def("load_and_calculate")
    assert job.execute_in_process({"resources": {"run": {"config": {"to": "2024-01-03"}}}}).success
    assert list(project.levels("TWICE")["level"]) == pytest.approx([100, 102])


def test_every_python_asset_has_a_schema(graph):
    assert not [
        name
        for name, node in graph.items()
        if "python" in node.kinds and not node.metadata["dagster/column_schema"].columns
    ]


def test_publication_follows_from_the_feeds_through_dbt_and_the_rebalance(graph):
    steps = ["prices", "bond_reference", "bond_eligibility", "bond_announcement", "bond_effective", "bond_valuations"]
    assert set(steps) <= upstream(graph, "bond_levels")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = Folder(unpack(ARCHIVES[0], tmp_path_factory.mktemp("store")).path)
    return Run(folder, Draft(folder.storage))


REFERENCE = pipelines_for(["bond"])[0].stages[0]
READS = {
    "ratings": lambda context, _: context.feeds.frame("ratings"),
    "stocks": lambda context, day: context.feeds.terms("stocks", day),
    "prices": lambda context, day: context.feeds.prices(day, day),
    "holidays": lambda context, _: context.feeds.calendar("us_bond"),
    "decisions": lambda context, _: context.feeds.decisions("remove"),
    "fx": lambda context, day: context.results.feeds("BONDS", day).frame("fx"),
    "bond_levels": lambda context, _: context.published.rows(tables.LEVELS, "BONDS"),
    "bond_days": lambda context, _: context.results.rows(tables.DAYS, "BONDS"),
    "bond_returns": lambda context, _: context.read(tables.RETURNS),
}


@pytest.mark.parametrize("name", READS)
def test_a_stage_can_read_only_what_it_declares(run, name):
    day = run.published.last_day("BONDS")
    assert READS[name](replace(REFERENCE, deps=(name,)).context(run), day) is not None
    with pytest.raises(UndeclaredReadError, match=f"bond_reference reads {name}, which is not among its `deps`"):
        READS[name](replace(REFERENCE, deps=()).context(run), day)


def test_of_a_later_stages_table_it_can_read_only_what_is_published(run):
    context = REFERENCE.context(run)
    assert len(context.published.rows(selection_tables.ANNOUNCEMENT, "BONDS"))
    with pytest.raises(UndeclaredReadError):
        context.results.rows(selection_tables.ANNOUNCEMENT, "BONDS")
