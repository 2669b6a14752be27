"""The record that an auditor reads: corrections, restatements, incidents, SQL views and audit archives."""
