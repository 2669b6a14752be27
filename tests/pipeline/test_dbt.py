import pytest

from dbt_project import runner
from orchestration.engine.graph import Graph
from orchestration.engine.models import source_schema
from orchestration.engine.stages import pipelines


def nodes(kind):
    return {key: node for key, node in runner.manifest()["nodes"].items() if node["resource_type"] == kind}


@pytest.mark.parametrize("pipeline", [p for p in pipelines() if p.models], ids=lambda p: "_".join(p.families))
def test_unit_tests_and_data_tests_pass(pipeline):
    graph, models = Graph(pipelines()), [model.name for model in pipeline.models]
    with runner.workspace() as workspace:
        workspace.fill(models, lambda name: source_schema(graph, name).empty_table())
        results = workspace.invoke(["build", "--indirect-selection=cautious", "--select", *(f"+{m}" for m in models)])
    assert not [f"{r.node.name}: {r.message}" for r in results if r.status not in ("pass", "success")]
    assert any(r.node.resource_type == "unit_test" for r in results)


def test_every_model_is_used_described_and_tested():
    used = runner.ancestors([model.name for pipeline in pipelines() for model in pipeline.models])
    tested = {node["attached_node"] for node in nodes("test").values()}
    unit_tested = {test["model"] for test in runner.manifest()["unit_tests"].values()}
    for key, node in nodes("model").items():
        assert key in used and key in tested, node["name"]
        assert node["description"] and node["name"] in unit_tested, node["name"]
