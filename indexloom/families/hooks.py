"""What `indexloom/families/NAME/` provides.

`demo.py` has `simulate(market: SimulatedMarket) -> None`, which writes the family's feeds and definitions.

`explain.py` has two functions. Both take an index or a child, and read only what is published:

    explain(results, index_id, day, security_id: str | None) -> Explanation
    contributions(results, index_id, first, last) -> DataFrame

`contributions` has the CONTRIBUTION columns, with a row for each security (or component) and day from `first` to
`last`, and none for a series' first day. On each day, all rows' `price + interest + currency` sum to the return of
the family's headline series; adding `hedge` gives that of its hedged series, if it has one. Further columns, such as
sector, are there to group by.
"""

import importlib
import importlib.util
from dataclasses import dataclass, field
from types import ModuleType

import pandas as pd

from indexstore.csv_text import number_texts

CONTRIBUTION = ["date", "security_id", "price", "interest", "currency", "hedge"]
INPUT = ["feed", "key", "date", "value", "file", "row", "load"]


@dataclass(frozen=True)
class Step:
    """One formula with its numbers filled in."""

    name: str  # total_return
    formula: str  # TR(t) = TR(t-1) x (1 + R)
    numbers: str  # 100.25 x (1 + 0.0012)
    value: float
    source: str = ""  # the methodology and its formula number


@dataclass(frozen=True)
class Explanation:
    steps: list[Step]
    inputs: pd.DataFrame  # the INPUT columns: each feed row behind the day's level, or the security's part in it
    notes: list[str] = field(default_factory=list)


def input_rows(feed: str, rows: pd.DataFrame, key: str, value: str) -> pd.DataFrame:
    """Rows of a loaded feed in the INPUT columns. `key` and `value` name the columns to show."""
    undated = pd.Series(pd.NaT, rows.index, "datetime64[ms]")
    found = {"key": rows[key], "date": rows.get("date", undated), "value": _texts(rows[value])}
    return pd.DataFrame({"feed": feed, **found, "file": rows["_file"], "row": rows["_row"], "load": rows["_load"]})


def _texts(column: pd.Series) -> pd.Series:
    if column.dtype != "float64":
        return column.astype(str)
    return pd.Series(number_texts(column.to_numpy()), column.index, dtype="str")


def module(family: str, name: str) -> ModuleType | None:
    """A family's `demo` or `explain`, if it has one."""
    package = f"indexloom.families.{family}"
    found = importlib.util.find_spec(package) and importlib.util.find_spec(f"{package}.{name}")
    return importlib.import_module(f"{package}.{name}") if found else None
