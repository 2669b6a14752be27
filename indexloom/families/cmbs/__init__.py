"""The CMBS family's part of the demo, and its explanations."""
