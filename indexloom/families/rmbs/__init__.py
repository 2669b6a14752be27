"""The RMBS family's part of the demo, and its explanations."""
