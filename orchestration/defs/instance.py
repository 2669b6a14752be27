"""The Dagster instance that keeps a project's runs, shared by the command line and the UI."""

from collections.abc import Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import yaml

from indexstore.folder import Folder
from indexstore.store.storage import replacing
from orchestration.defs.postgres import STORAGE

# Tags that name the sensor or schedule behind the runs started from this process.
STARTED_BY: ContextVar[Mapping[str, str] | None] = ContextVar("started_by", default=None)
SETTINGS = {
    "nux": {"enabled": False},  # the invitation to a newsletter
    "telemetry": {"enabled": False},
    "compute_logs": {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
    "retention": {"sensor": {"purge_after_days": {"skipped": 2}}},
    # The store has one writer at a time, so further runs wait their turn.
    "concurrency": {"runs": {"max_concurrent_runs": 1}},
}


def dagster_home(folder: Folder) -> Path:
    """Return the instance's folder. Its dagster.yaml is written once, and is then the user's to change."""
    in_postgres = folder.settings.run_history == "postgres"
    home = folder.work / ("dagster-postgres" if in_postgres else "dagster")
    if not (home / "dagster.yaml").is_file():
        with replacing(home / "dagster.yaml") as temporary:
            temporary.write_text(yaml.safe_dump(SETTINGS | STORAGE if in_postgres else SETTINGS))
    return home


def quicker_log(home: Path) -> dict[str, Any]:
    """Return settings for a command's own run, unless the user has chosen where events are kept."""
    if {"storage", "event_log_storage"} & set(yaml.safe_load((home / "dagster.yaml").read_bytes()) or {}):
        return {}
    place = {"base_dir": str(home / "history" / "runs")}
    return {"event_log_storage": {"module": "orchestration.defs.event_log", "class": "OpenEventLog", "config": place}}
