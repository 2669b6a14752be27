"""Attribution, what-if comparisons and reconciliation, for every family."""
