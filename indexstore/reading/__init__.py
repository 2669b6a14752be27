"""The one reader of users' files: feeds, publishers' downloads and YAML. See docs/files.md."""
