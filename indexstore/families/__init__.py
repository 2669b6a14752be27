"""The index families. Each is a package here with a `FAMILY`; nothing lists them."""

import importlib
import pkgutil
from functools import cache

from indexstore.families.family import Family
from indexstore.feeds.shared import SHARED_FEEDS
from indexstore.feeds.spec import Feed


@cache
def families() -> dict[str, Family]:
    modules = [importlib.import_module(f"{__name__}.{info.name}") for info in pkgutil.iter_modules(__path__)]
    return {module.FAMILY.name: module.FAMILY for module in modules if hasattr(module, "FAMILY")}


@cache
def all_feeds() -> dict[str, Feed]:
    """Every feed, with those that declare identifiers before those that refer to them."""
    feeds = [*(feed for family in families().values() for feed in family.feeds), *SHARED_FEEDS]
    declaring = {name for feed in feeds for names in feed.references.values() for name in names}
    return {feed.name: feed for feed in sorted(feeds, key=lambda f: (f.name not in declaring, len(f.references)))}
