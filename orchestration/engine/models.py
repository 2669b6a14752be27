"""Running the dbt models for all due rebalances in one invocation, and storing those that later stages read."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import pyarrow as pa

from dbt_project import runner
from expectations.validator import ValidationResult
from indexstore.feeds.catalog import all_feeds
from indexstore.feeds.decisions import DECISIONS, MEMBERSHIP
from indexstore.feeds.loaded import PROVENANCE
from indexstore.store.tables import Table, by_month
from orchestration.engine.graph import Graph, has_rebalances
from orchestration.engine.run import Run
from orchestration.engine.validate import ResultValidator

BATCH = 100_000  # rows fetched at a time


@dataclass
class Built:
    rows: dict[str, int] = field(default_factory=dict)  # of each model and seed
    tests: dict[str, int] = field(default_factory=dict)  # failed rows, by dbt's unique id
    validations: dict[Table, list[ValidationResult]] = field(default_factory=dict)


def build_models(run: Run, graph: Graph, selected: Collection[str], validate: bool = True) -> Built:
    """Build the selected models for the families that have a rebalance due, and return their counts and tests."""
    for pipeline in graph.pipelines:
        run.require(graph.steps_for(run, [pipeline.reference.name] if pipeline.reference else []), "dbt")
    due = [pipeline for pipeline in graph.pipelines if has_rebalances(run, pipeline)]
    wanted = [model for pipeline in due for model in pipeline.models if not run.is_done(model.name)]
    names = [node["name"] for node in runner.ancestors([model.name for model in wanted]).values()]
    names = sorted({name for name in names if name in selected})
    if not names:
        return Built()
    with runner.workspace() as workspace:
        workspace.fill(names, lambda name: source_rows(run, graph, name))
        selection = ["--select", *(f"+{name}" for name in names), "--indirect-selection=cautious"]
        built = _summarised(workspace.invoke(["build", *selection, "--exclude-resource-type=unit_test"]))
        stored = [model for model in dict.fromkeys(wanted) if model.name in names and not any(built.tests.values())]
        validator = ResultValidator(run, stored if validate else ())
        connection = workspace.connection
        for (name,) in connection.sql("show tables").fetchall():
            built.rows[name] = connection.table(name).count("*").fetchall()[0][0]
        for model in stored:
            for rows in _by_month(connection, model):
                validator.write({model: rows})
            run.mark_done(model.name)
        built.validations = validator.finish()
    return built


def source_schema(graph: Graph, name: str) -> pa.Schema:
    """Return the columns that a dbt source always has."""
    table = DECISIONS if name == DECISIONS.name else graph.tables.get(name)
    return table.schema if table else pa.unify_schemas([all_feeds()[name].schema, PROVENANCE])


def source_rows(run: Run, graph: Graph, name: str) -> pa.Table:
    """Return a dbt source: a table that this run calculated, or a feed."""
    schema = source_schema(graph, name)
    if name in graph.tables:
        run.require(graph.steps_for(run, [name]), "dbt")
        return run.table(graph.tables[name]) or schema.empty_table()
    if name == DECISIONS.name:
        return DECISIONS.conform(run.feeds.decisions(*MEMBERSHIP))
    rows = pa.Table.from_pandas(run.feeds.frame(name), preserve_index=False)
    return rows.cast(pa.schema([schema.field(f.name) if f.name in schema.names else f for f in rows.schema]))


def _summarised(results: list[Any]) -> Built:
    tests = {result.node.unique_id: result.failures or 0 for result in results if result.node.resource_type == "test"}
    return Built(tests=tests)


def _by_month(connection: Any, model: Table) -> Iterator[pa.Table]:
    """A model's rows in a fixed order, since SQL promises none."""
    order = ", ".join(f'"{name}"' for name in model.key) or "columns(*)"
    batches = connection.sql(f"from {model.name} order by date_trunc('month', date), {order}").to_arrow_reader(BATCH)
    pieces = (piece for batch in batches for piece in by_month(pa.table(batch)))
    for _, same_month in groupby(pieces, key=lambda piece: piece[0]):
        yield pa.concat_tables(rows for _, rows in same_month).combine_chunks()
