"""Derived indices in the demo, and in `explain`."""
