"""A definition's lists as rows of its family's table of rules, so that no user's text is ever part of a query."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import pandas as pd

from indexstore.results.rule_tables import RuleTable

Lists = Mapping[str, Mapping[str, Sequence[str]]]  # for each kind of rule, each column's values


def rule_rows(
    table: RuleTable, lists: Lists, spellings: Callable[[str, str], Iterable[str]] = lambda _, value: [value]
) -> pd.DataFrame:
    """Return a row for each listed value, or for each of the `spellings` that a column's value has."""
    rows = [
        (rule, column, text)
        for rule, columns in lists.items()
        for column, values in columns.items()
        for value in values
        for text in spellings(column, value)
    ]
    return pd.DataFrame(rows, columns=list(table.rule_columns), dtype="str")
