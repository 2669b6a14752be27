"""Reading results: which calculation published each day, and the tables that users ask for."""

from indexstore.results.spans import Results, Span, rows_frame

__all__ = ["Results", "Span", "rows_frame"]
