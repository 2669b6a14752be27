"""What every family's reference step shares: the rebalances that are due, and the rules as rows for dbt."""
