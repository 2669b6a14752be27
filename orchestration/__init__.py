"""From the inbox to a commit: the engine, the families' stages, revisions, operations, and the Dagster project."""
