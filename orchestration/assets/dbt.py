"""The dbt models as assets, through dagster-dbt."""

from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, dbt_assets

from dbt_project import runner
from expectations.records import record
from indexstore.errors import InputError
from orchestration.assets.common import RUN, table_schema, working
from orchestration.graph import Graph
from orchestration.links import validations_folder
from orchestration.selection import build_models


class Translator(DagsterDbtTranslator):
    """An asset has the name of its table, and stands in the group of the first family that needs it."""

    def __init__(self, graph: Graph) -> None:
        super().__init__()
        self._stored = {model.name: model for pipeline in graph.pipelines for model in pipeline.models}
        self.groups = {
            node["name"]: "_".join(pipeline.families)
            for pipeline in reversed(graph.pipelines)
            for node in runner.ancestors([model.name for model in pipeline.models]).values()
            if node["resource_type"] != "source"
        }

    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> dg.AssetKey:
        return dg.AssetKey(dbt_resource_props["name"])

    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str | None:
        seed = dbt_resource_props["resource_type"] == "seed"
        return "inputs" if seed else self.groups.get(dbt_resource_props["name"])

    def get_metadata(self, dbt_resource_props: Mapping[str, Any]) -> Mapping[str, Any]:
        stored = self._stored.get(dbt_resource_props["name"])
        return {**super().get_metadata(dbt_resource_props), **(table_schema(stored) if stored else {})}

    def get_asset_check_spec(self, *arguments: Any, **keywords: Any) -> dg.AssetCheckSpec | None:
        """A failed test fails the step itself. Dagster would warn of a blocking check whose family is not due."""
        spec = super().get_asset_check_spec(*arguments, **keywords)
        return spec and spec._replace(blocking=False)


def model_assets(graph: Graph) -> dg.AssetsDefinition:
    translator = Translator(graph)

    @dbt_assets(
        manifest=runner.manifest(),
        select=" ".join(sorted(translator.groups)),
        name="run_dbt",
        dagster_dbt_translator=translator,
        required_resource_keys={RUN},
    )
    def run_dbt(context: dg.AssetExecutionContext) -> Iterator[Any]:
        with working(context, "classification and eligibility") as run:
            selected = [key for key in _in_order(context.assets_def) if key in context.selected_asset_keys]
            built = build_models(run, graph, [key.to_user_string() for key in selected])
            for model, verdicts in built.verdicts.items():
                record(validations_folder(run.folder), model.name, context.run.run_id, verdicts)
            for key in selected:
                rows = built.rows.get(key.to_user_string())
                metadata: dict[str, Any] = (
                    {"status": "no rebalance is due"} if rows is None else {"dagster/row_count": rows}
                )
                yield dg.MaterializeResult(asset_key=key, metadata=metadata)
            names = {runner.manifest()["nodes"][test]["name"]: failed for test, failed in built.tests.items()}
            for check in context.selected_asset_check_keys:
                if check.name in names:
                    yield dg.AssetCheckResult(
                        asset_key=check.asset_key,
                        check_name=check.name,
                        passed=not names[check.name],
                        metadata={"failed_rows": names[check.name]},
                    )
            if failed := [name for name, rows in names.items() if rows]:
                raise InputError(f"the inputs fail dbt's test {', '.join(failed)}")

    return run_dbt


def _in_order(assets: dg.AssetsDefinition) -> list[dg.AssetKey]:
    """Dagster wants each asset of a step reported after those that it reads."""
    return list(
        TopologicalSorter({spec.key: [dep.asset_key for dep in spec.deps] for spec in assets.specs}).static_order()
    )
