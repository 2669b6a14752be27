"""One transaction: load, plan, run the stages and dbt models, validate and publish. It needs no Dagster."""
