"""The Python API: `Project`, with a method for each command, and `bond_analytics`."""
