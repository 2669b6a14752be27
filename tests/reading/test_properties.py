"""The cases' feeds, in seeded mixtures of forms, read back as the same tables."""

import csv
import datetime as dt
import os
import random

import pytest

from indexstore.errors import InputError
from indexstore.feeds.catalog import all_feeds
from tests.reading.disguises import Disguise
from tests.support import CASES

MIXTURES = int(os.environ.get("INDEXLOOM_TEST_MIXTURES", "12"))  # for each file
ROWS = 40
FEED_FILES = [path for path in sorted(CASES.glob("*/inbox/*.csv")) if path.stem in all_feeds()]
PLAIN = {
    **dict.fromkeys(("number", "price", "percent", "fraction"), float),
    "integer": int,
    "date": dt.date.fromisoformat,
    "flag": {"True": True, "False": False}.__getitem__,
}


def plainly_read(path, feed, seed):
    """Some rows by the csv module alone, with what the cases lack planted in them."""
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    rows = random.Random(seed).sample(rows, min(ROWS, len(rows)))
    kinds = {column.name: column.kind for column in feed.all_columns}
    columns = {
        name: [PLAIN.get(kinds.get(name), str)(row[name]) if row[name] else None for row in rows] for name in rows[0]
    }
    planted = {
        "security_id": ["00123", "NA", "123456E78"],
        "issuer": ['Société "Générale"; Paris, 1|2'],
        "price": [99.515625, 1234.5],
        "rate": [-0.25],
    }
    for name in planted.keys() & columns.keys():
        columns[name][: len(planted[name])] = planted[name][: len(rows)]
    return columns


@pytest.mark.parametrize("path", FEED_FILES, ids=lambda path: f"{path.parts[-3]}/{path.stem}")
def test_any_mixture_of_forms_reads_the_same(read, path):
    feed = all_feeds()[path.stem]
    for number in range(MIXTURES):
        seed = f"{path.parts[-3]}/{path.stem}/{number}"
        expected, disguise = plainly_read(path, feed, seed), Disguise(seed)
        content = disguise.write(feed, expected)
        readings = [read(content, feed, **disguise.settings)]
        try:
            readings.append(read(content, feed))
        except InputError as error:  # with no settings it may ask for one, but never misread
            assert all("set `date_order`" in p.cause or "set `decimal`" in p.cause for p in error.problems), (
                seed,
                error,
            )
        for table in readings:
            del table["_row"]
            assert table == expected, seed
