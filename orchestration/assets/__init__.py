"""The Dagster assets: inputs, the stages of each family, the dbt models and publication."""
