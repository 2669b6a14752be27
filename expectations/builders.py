"""Named Great Expectations on a table, each with a quick way to find the rows that may break it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from calculators.texts import repeated


@dataclass(frozen=True, eq=False)
class Expectation:
    """Expectations that share a `check` show as one asset check. A blocking one refuses a feed or holds a day back."""

    check: str  # named for what it expects: weights_sum_to_one
    kind: str  # the Great Expectations class
    arguments: dict[str, Any]
    message: str  # for a row that fails, with its columns as fields: "the weights sum to {weight}"
    suspects: Callable[[pd.DataFrame], Any]  # marks at least every row that fails
    blocking: bool = True

    @property
    def columns(self) -> list[str]:
        """Return the columns that it tests."""
        named = [value for key, value in self.arguments.items() if key in ("column", "column_A", "column_B")]
        return [*named, *self.arguments.get("column_list", [])]


@dataclass(frozen=True, eq=False)
class Suite:
    table: str
    expectations: tuple[Expectation, ...]
    # Adds the columns that expectations need, or picks rows. For a feed it also takes the Feeds, this load included.
    prepare: Callable[..., pd.DataFrame] | None = None


def present(check: str, column: str, message: str, blocking: bool = True) -> Expectation:
    """Return an expectation that a column has a value in every row."""

    def suspects(rows: pd.DataFrame) -> Any:
        return rows[column].isna()

    return Expectation(check, "ExpectColumnValuesToNotBeNull", {"column": column}, message, suspects, blocking)


def between(
    check: str,
    column: str,
    low: float | None,
    high: float | None,
    message: str,
    blocking: bool = True,
    strict_low: bool = False,
) -> Expectation:
    """Return an expectation that a column lies within bounds. An empty value passes."""

    def suspects(rows: pd.DataFrame) -> Any:
        values = rows[column]
        under = False if low is None else (values <= low if strict_low else values < low)
        return under | (False if high is None else values > high)

    arguments = {"column": column, "min_value": low, "max_value": high, "strict_min": strict_low}
    return Expectation(check, "ExpectColumnValuesToBeBetween", arguments, message, suspects, blocking)


def at_least(check: str, larger: str, smaller: str, message: str, blocking: bool = True) -> Expectation:
    """Return an expectation that one column is at least another. A row that lacks either passes."""

    def suspects(rows: pd.DataFrame) -> Any:
        return rows[larger] < rows[smaller]

    arguments = {"column_A": larger, "column_B": smaller, "or_equal": True, "ignore_row_if": "either_value_is_missing"}
    return Expectation(check, "ExpectColumnPairValuesAToBeGreaterThanB", arguments, message, suspects, blocking)


def one_of(check: str, column: str, values: Collection[Any], message: str, blocking: bool = True) -> Expectation:
    """Return an expectation that a column's values are among some. An empty value passes."""

    def suspects(rows: pd.DataFrame) -> Any:
        return ~rows[column].isin(values) & rows[column].notna()

    arguments = {"column": column, "value_set": list(values)}
    return Expectation(check, "ExpectColumnValuesToBeInSet", arguments, message, suspects, blocking)


def matches(check: str, column: str, pattern: str, message: str, blocking: bool = True) -> Expectation:
    """Return an expectation that a column's whole values match a regular expression. An empty value passes."""

    def suspects(rows: pd.DataFrame) -> Any:
        return rows[column].notna() & ~rows[column].str.fullmatch(pattern)

    arguments = {"column": column, "regex": f"^(?:{pattern})$"}
    return Expectation(check, "ExpectColumnValuesToMatchRegex", arguments, message, suspects, blocking)


def absent(check: str, column: str, message: str, blocking: bool = True) -> Expectation:
    """Return an expectation that a column is empty, for one in which `prepare` puts what is wrong with a row."""

    def suspects(rows: pd.DataFrame) -> Any:
        return rows[column].notna()

    return Expectation(check, "ExpectColumnValuesToBeNull", {"column": column}, message, suspects, blocking)


def unique(key: Sequence[str], message: str) -> Expectation:
    """Return an expectation that no two rows have the same key."""

    def suspects(rows: pd.DataFrame) -> Any:
        return repeated(rows, key)

    if len(key) == 1:
        return Expectation("keys_are_unique", "ExpectColumnValuesToBeUnique", {"column": key[0]}, message, suspects)
    arguments = {"column_list": list(key), "ignore_row_if": "never"}
    return Expectation("keys_are_unique", "ExpectCompoundColumnsToBeUnique", arguments, message, suspects)
