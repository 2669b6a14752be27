"""Index definitions: the keys that all families share, reading them, and their versions."""
