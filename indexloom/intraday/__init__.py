"""Intraday levels: a session on one day, fed from a recording or a stream."""
