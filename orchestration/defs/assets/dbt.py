"""The dbt models as assets, through dagster-dbt."""

from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, dbt_assets

from dbt_project import runner
from expectations.records import record
from indexstore.errors import InputError
from orchestration.defs.assets.metadata import table_schema
from orchestration.defs.resources import RunParam, step
from orchestration.engine.graph import Graph
from orchestration.engine.models import build_models
from orchestration.operations.links import validations_folder


class Translator(DagsterDbtTranslator):
    """An asset has the name of its table, and stands in the group of the first family that needs it."""

    def __init__(self, graph: Graph) -> None:
        super().__init__()
        self._stored = graph.models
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
        """Return a dbt test as a check that does not block.

        A failed test fails the step itself. Dagster would warn of a blocking check whose family is not due.
        """
        spec = super().get_asset_check_spec(*arguments, **keywords)
        return spec and spec._replace(blocking=False)


def model_assets(graph: Graph) -> dg.AssetsDefinition:
    translator = Translator(graph)

    def run_dbt(context: dg.AssetExecutionContext, run: RunParam) -> Iterator[Any]:
        with step(context, run, "classification and eligibility"):
            selected = [key for key in _in_order(context.assets_def) if key in context.selected_asset_keys]
            built = build_models(run, graph, [key.to_user_string() for key in selected])
            for model, validations in built.validations.items():
                record(validations_folder(run.folder), model.name, context.run.run_id, validations)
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

    with runner.own_environment():  # dagster-dbt asks dbt for the selection
        select = " ".join(sorted(translator.groups))
        return dbt_assets(manifest=runner.manifest(), select=select, dagster_dbt_translator=translator)(run_dbt)


def _in_order(assets: dg.AssetsDefinition) -> list[dg.AssetKey]:
    """Dagster wants each asset of a step reported after those that it reads."""
    return list(
        TopologicalSorter({spec.key: [dep.asset_key for dep in spec.deps] for spec in assets.specs}).static_order()
    )
