"""Reading some days of a month that is stored in several row groups."""

from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from indexstore.store.draft import Draft
from indexstore.store.storage import Storage

PER_DAY = 50_000  # so that days 3, 6 and 8 each span two groups


@pytest.mark.parametrize(("first", "last"), [(1, 1), (3, 3), (4, 8), (10, 10), (11, 31)])
def test_only_the_days_groups_are_read_and_no_row_is_missed(tmp_path, first, last):
    draft, numbers = Draft(Storage(tmp_path)), np.arange(10 * PER_DAY)
    draft.write("numbers", pa.table({"number": numbers, "date": np.datetime64("2024-01-01") + numbers // PER_DAY}))
    parts, days = draft.parts("numbers"), (date(2024, 1, first), date(2024, 1, last))
    found = draft.read(parts, where=(pc.field("date") >= days[0]) & (pc.field("date") <= days[1]), days=days)
    assert np.array_equal(found["number"], numbers[(first - 1) * PER_DAY : last * PER_DAY])
    assert draft.read(parts, days=days).num_rows < len(numbers)
