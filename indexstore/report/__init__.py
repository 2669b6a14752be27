"""The static report: an overview and factsheets, rendered from what is published."""
