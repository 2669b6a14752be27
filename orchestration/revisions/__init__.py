"""Calculating published days again: to restate, to measure a correction, to replay, or to try a definition."""
