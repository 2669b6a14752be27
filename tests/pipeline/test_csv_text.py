import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from indexstore.publishing.csv_text import csv_text

ROW = st.tuples(
    st.floats() | st.floats(-1e10, 1e10) | st.integers(-(10**12), 10**12).map(float),
    st.integers(-(10**15), 10**15),
    st.booleans(),
    st.none() | st.text('ab ,"\né', min_size=1),
    st.none() | st.dates(pd.Timestamp("1950-01-01").date(), pd.Timestamp("2100-01-01").date()),
    st.sampled_from([None, True, -1.5, "a,b", 3]),
)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(ROW, max_size=8))
def test_the_text_is_that_of_pandas(rows):
    kinds = {"number": float, "a,count": int, "flag": bool, "text": "str", "date": "datetime64[ms]", "mixed": object}
    frame = pd.DataFrame(rows, columns=list(kinds), dtype=object).astype(kinds)
    for some in (frame, frame[["text"]]):
        assert csv_text(some) == some.to_csv(index=False, lineterminator="\n")
