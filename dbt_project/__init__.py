"""The dbt project: what was known on a date, classification and eligibility."""
