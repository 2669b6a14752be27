"""The Dagster project: assets, checks, jobs, sensors, schedules and resources. Nothing else imports Dagster."""

import os

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
