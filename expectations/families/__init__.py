"""Each module has `SUITES`: expectations on feeds and results beyond those that their specifications imply."""
