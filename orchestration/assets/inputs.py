"""The assets for feeds and definitions."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg

from expectations.suites import feed_suite
from indexstore.decisions import DECISIONS
from indexstore.definitions.versions import DEFINITIONS
from indexstore.errors import InputError, Problem
from indexstore.feeds.spec import Feed
from orchestration.assets.common import RUN, check_results, check_specs, schema_metadata, table_schema, working
from orchestration.changes import note_changes
from orchestration.loading import load_definitions, load_feeds

GROUP = "inputs"
# No run makes this asset: people do, with `indexloom decide`.
decisions_asset = dg.AssetSpec(
    DECISIONS.name, description=DECISIONS.description, group_name=GROUP, metadata=table_schema(DECISIONS)
)


def input_assets(feeds: Sequence[Feed]) -> dg.AssetsDefinition:
    """One step, so that a definition is checked against the feeds that come with it."""
    specs = [
        dg.AssetSpec(
            feed.name,
            description=feed.description,
            group_name=GROUP,
            kinds={"parquet"},
            skippable=True,
            metadata=schema_metadata([(c.name, c.kind, c.description) for c in feed.all_columns]),
        )
        for feed in feeds
    ]
    definitions = dg.AssetSpec(
        DEFINITIONS.name,
        description=DEFINITIONS.description,
        group_name=GROUP,
        kinds={"yaml"},
        skippable=True,
        metadata=table_schema(DEFINITIONS),
    )

    @dg.multi_asset(
        name="load_inputs",
        specs=[*specs, definitions],
        check_specs=[spec for feed in feeds for spec in check_specs(feed_suite(feed))],
        can_subset=True,
        required_resource_keys={RUN},
    )
    def load_inputs(context: dg.AssetExecutionContext) -> Iterator[Any]:
        with working(context, "loading the inbox") as run:
            selected = {key.to_user_string() for key in context.selected_asset_keys}
            loads = list(load_feeds(run, selected))
            problems: list[Problem] = [problem for _, loaded in loads for problem in loaded.problems]
            try:
                files = load_definitions(run) if DEFINITIONS.name in selected and not problems else None
            except InputError as error:
                problems += error.problems
            for feed, loaded in loads:
                if not problems:
                    metadata: dict[str, Any] = {"dagster/row_count": loaded.rows, "files": ", ".join(loaded.files[:20])}
                    yield dg.MaterializeResult(asset_key=feed.name, metadata=metadata | {"load": run.feeds.load})
                yield from check_results(context, feed.name, loaded.verdicts)
            if problems:
                raise InputError(problems)
            note_changes(run.draft)
            # Dagster skips whatever follows an asset that was selected and not materialised.
            for name in sorted(selected - {feed.name for feed, _ in loads} - {DEFINITIONS.name}):
                yield dg.MaterializeResult(asset_key=name, metadata={"dagster/row_count": 0, "files": "nothing new"})
            if files is not None:
                links = {name: list(file.definition.dependencies) for name, file in files.items()}
                metadata = {"dagster/row_count": len(files), "depends_on": dg.MetadataValue.json(links)}
                yield dg.MaterializeResult(asset_key=DEFINITIONS.name, metadata=metadata)

    return load_inputs
