"""A feed's rows from every load, the replaced ones too."""

import pandas as pd
import pyarrow as pa

from indexstore.feeds.catalog import all_feeds
from indexstore.feeds.decided import ON_FEEDS, as_received
from indexstore.feeds.loaded import PROVENANCE, Feeds
from indexstore.store.snapshot import Snapshot
from indexstore.store.tables import to_frame


def received(snapshot: Snapshot, name: str, month: str | None = None, load: int | None = None) -> pd.DataFrame:
    """Return a feed's rows in load order, less those that are disregarded. `month` and `load` narrow it to one."""
    feed = all_feeds()[name]
    parts = [part for part in snapshot.parts(name) if month in (None, part.month) and load in (None, part.load)]
    rows = to_frame(snapshot.read(parts), pa.unify_schemas([feed.schema, PROVENANCE]))
    return as_received(rows, feed, Feeds(snapshot).decisions(*ON_FEEDS))
