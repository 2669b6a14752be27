"""Every feed: the shared ones, and those of each family."""

from functools import cache

from indexstore.feeds.shared import SHARED_FEEDS
from indexstore.feeds.spec import Feed
from indexstore.registry import families


@cache
def all_feeds() -> dict[str, Feed]:
    """Return every feed, with those that declare identifiers before those that refer to them."""
    feeds = [*(feed for family in families().values() for feed in family.feeds), *SHARED_FEEDS]
    declaring = {name for feed in feeds for names in feed.references.values() for name in names}
    return {feed.name: feed for feed in sorted(feeds, key=lambda f: (f.name not in declaring, len(f.references)))}
