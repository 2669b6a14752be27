"""The bond family's demo and explanations."""
