"""The store: write-once files, made visible by a chain of manifests."""
