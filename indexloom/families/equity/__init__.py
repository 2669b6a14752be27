"""The equity family's part of the demo, and its explanations."""
