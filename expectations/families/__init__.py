"""Each module has `SUITES`: claims on feeds and results beyond those that their specifications imply."""
