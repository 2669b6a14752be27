"""Each family's definition, feeds, result tables and readers."""

from indexstore.feeds.catalog import all_feeds
from indexstore.registry import families

__all__ = ["all_feeds", "families"]
