"""Dagster assets, checks and jobs: order and timing, no arithmetic."""
