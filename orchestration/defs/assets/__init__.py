"""The assets: inputs, the stages of each family, the dbt models, publication and the report."""
