"""The rules of `dbt_project/macros/shared_rules.sql`, applied to arrays. DuckDB is given only the distinct values."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from calculators.arrays import FloatArray
from calculators.children import buckets
from indexstore.store.code import INSTALL

MACROS = INSTALL / "dbt_project" / "macros" / "shared_rules.sql"
NOTCHES = 100  # more than any scale has


def nearest_notch(scores: FloatArray) -> FloatArray:
    """Return the whole notch nearest to each score; NaN where there is none."""
    found, which = np.unique(scores, return_inverse=True)
    return _select(f"{_macros().nearest_notch('score')} from given", given={"score": found})[which]


def average_notch(notches: Sequence[FloatArray]) -> FloatArray:
    """Return the average of some agencies' arrays of notches; NaN where none has a rating."""
    shape = (NOTCHES,) * len(notches)
    codes = np.ravel_multi_index([np.nan_to_num(each).astype(np.int64) for each in notches], shape)
    which, found = pd.factorize(codes.reshape(-1))
    given = {"n": np.tile(np.arange(len(found)), len(notches)), "notch": np.concatenate(np.unravel_index(found, shape))}
    averages = _select(f"{_macros().average_notch('nullif(notch, 0)')} from given group by n order by n", given=given)
    return averages[which].reshape(codes.shape)


@cache
def issuer_stands_in(policy: str) -> tuple[bool, bool]:
    """Return whether the issuer's rating counts for a bond that the agency does not rate, and for one that it does."""
    given = {"policy": [policy] * 2, "own": [None, "own"], "issuers": ["issuers"] * 2}
    unrated, rated = _select(f"{_macros().rating_that_counts('policy', 'own', 'issuers')} from given", given=given)
    return unrated == "issuers", rated == "issuers"


def bucket_labels(values: FloatArray, bounds: Sequence[float]) -> pd.Series:
    """Return each value's bucket, such as `1-3` or `10+`, as a category; empty below the lowest bound and for NaN."""
    found, which = np.unique(values, return_inverse=True)
    lowest, _, names = zip(*buckets(bounds), strict=True)
    label = _macros().bucket_label("buckets", "value", "lowest")
    places = _select(
        f"coalesce({label}, -1) from given, buckets group by n order by n",
        given={"n": np.arange(len(found)), "value": found},
        buckets={"lowest": lowest, "label": range(len(names))},
    )
    return pd.Series(pd.Categorical.from_codes(places[which].astype(np.int64), names))


@cache
def _macros() -> Any:
    import jinja2

    return jinja2.Template(MACROS.read_text()).module


@cache
def _database() -> Any:
    import duckdb

    return duckdb.connect(config={"threads": 1})


def _select(query: str, **tables: dict[str, Any]) -> Any:
    with _database().cursor() as cursor:
        for name, columns in tables.items():
            cursor.register(name, pa.table({key: pa.array(each, from_pandas=True) for key, each in columns.items()}))
        return cursor.sql(f"select {query}").to_arrow_table()[0].to_numpy()
