"""The assets for feeds and definitions."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg

from expectations.suites import feed_suite
from indexstore.definitions.versions import DEFINITIONS
from indexstore.errors import InputError
from indexstore.feeds.decisions import DECISIONS
from indexstore.feeds.spec import Feed
from orchestration.defs.assets.metadata import release_version, schema_metadata, table_schema
from orchestration.defs.checks import check_results, check_specs
from orchestration.defs.resources import RunParam, step
from orchestration.engine.load import load_inputs

GROUP = "inputs"
# No run makes this asset: people do, with `indexloom decide`.
decisions_asset = dg.AssetSpec(
    DECISIONS.name,
    description=DECISIONS.description,
    group_name=GROUP,
    code_version=release_version(),
    metadata=table_schema(DECISIONS),
)


def input_assets(feeds: Sequence[Feed]) -> dg.AssetsDefinition:
    """Return the assets for some feeds and the definitions.

    One step, so that a definition is checked against the feeds that come with it.
    """
    specs = [
        dg.AssetSpec(
            feed.name,
            description=feed.description,
            group_name=GROUP,
            kinds={"parquet"},
            code_version=release_version(),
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
        code_version=release_version(),
        skippable=True,
        metadata=table_schema(DEFINITIONS),
    )

    @dg.multi_asset(
        name="load_inputs",
        specs=[*specs, definitions],
        check_specs=[spec for feed in feeds for spec in check_specs(feed_suite(feed))],
        can_subset=True,
    )
    def inputs(context: dg.AssetExecutionContext, run: RunParam) -> Iterator[Any]:
        with step(context, run, "loading the inbox"):
            selected = {key.to_user_string() for key in context.selected_asset_keys}
            load = load_inputs(run, selected)
            for feed, loaded in load.feeds:
                if not load.problems:
                    metadata: dict[str, Any] = {"dagster/row_count": loaded.rows, "files": ", ".join(loaded.files[:20])}
                    yield dg.MaterializeResult(asset_key=feed.name, metadata=metadata | {"load": run.feeds.load})
                yield from check_results(context, run, feed.name, loaded.validations)
            if load.problems:
                raise InputError(load.problems)
            # Dagster skips whatever follows an asset that was selected and not materialised.
            for name in sorted(selected - {feed.name for feed, _ in load.feeds} - {DEFINITIONS.name}):
                yield dg.MaterializeResult(asset_key=name, metadata={"dagster/row_count": 0, "files": "nothing new"})
            if (files := load.definitions) is not None:
                links = {name: list(file.definition.dependencies) for name, file in files.items()}
                metadata = {"dagster/row_count": len(files), "depends_on": dg.MetadataValue.json(links)}
                yield dg.MaterializeResult(asset_key=DEFINITIONS.name, metadata=metadata)

    return inputs
