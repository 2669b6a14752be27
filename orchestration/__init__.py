"""Dagster assets, checks and jobs: order and timing, no arithmetic."""

import os

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
