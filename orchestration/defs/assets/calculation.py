"""Every asset below the inputs, for some families."""

from collections.abc import Collection

import dagster as dg
import numpy as np

from orchestration.defs.assets.publication import publication_asset
from orchestration.defs.assets.report import report_asset
from orchestration.defs.assets.stages import stage_assets
from orchestration.engine.graph import Graph
from orchestration.engine.stages import pipelines_for


def calculation_assets(
    names: Collection[str], first_month: str, last_month: str, with_models: bool = True
) -> list[dg.AssetsDefinition]:
    """Return the stages, dbt models, publication and report of some families, with monthly partitions over a range."""
    graph = Graph(pipelines_for(names))
    end = np.datetime64(last_month) + 1
    # Dagster has partitions for the months that have ended, and for `end_offset` more.
    unended = max(0, int((end - np.datetime64("now", "M")).astype(int)) + 1)
    months = dg.MonthlyPartitionsDefinition(first_month, str(end), fmt="%Y-%m", end_offset=unended)
    assets = [stage_assets(stage, graph, "_".join(served), months) for stage, served in graph.stages.items()]
    if with_models and graph.models:
        from orchestration.defs.assets.dbt import model_assets  # dagster-dbt takes seconds to import

        assets.append(model_assets(graph))
    return [*assets, publication_asset(graph), report_asset]
