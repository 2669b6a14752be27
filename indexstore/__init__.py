"""The project folder on disk: definitions, feeds, the store and published files."""
