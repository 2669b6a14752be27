"""Putting Dagster's record in order before a server starts."""

from typing import Any

import dagster as dg

from indexstore.feeds.catalog import all_feeds
from indexstore.folder import Folder
from orchestration.defs.instance import dagster_home
from orchestration.defs.orphans import close_orphans
from orchestration.defs.postgres import postgres_instance

ABSENT: dict[str, Any] = {"dagster/row_count": 0, "files": "none: the project does without this feed"}


def tidy(folder: Folder) -> None:
    opened = postgres_instance if folder.settings.run_history == "postgres" else dg.DagsterInstance.from_config
    with opened(str(dagster_home(folder))) as instance:
        close_orphans(folder, instance, launched=True)
        # Left unmaterialised, a feed that the project does without would draw a warning on every asset that reads it.
        snapshot, known = folder.results().snapshot, set(instance.all_asset_keys())
        for name in all_feeds():
            if snapshot.manifests and not snapshot.parts(name) and dg.AssetKey(name) not in known:
                instance.report_runless_asset_event(dg.AssetMaterialization(name, metadata=ABSENT))
