"""Merges rows by key. All cells are text, as in the CSV files, and "" is no value."""

from typing import Any

import pandas as pd

from indexloom.importers.source import ImportTable
from indexstore.errors import InputError, Problem


def as_text(rows: pd.DataFrame) -> pd.DataFrame:
    """Return rows as text: ISO dates, and the shortest numbers that read back exactly."""
    return pd.DataFrame({name: _column_as_text(column) for name, column in rows.items()}, index=rows.index)


def _column_as_text(column: pd.Series) -> pd.Series:
    codes, values = pd.factorize(column)
    if pd.api.types.is_datetime64_any_dtype(values):
        texts = list(values.strftime("%Y-%m-%d"))
    elif pd.api.types.is_float_dtype(values):
        texts = [repr(value + 0.0).removesuffix(".0") for value in values.tolist()]
    else:
        texts = [str(value) for value in values]
    return pd.Series(pd.array([*texts, ""], dtype="str").take(codes), index=column.index)  # code -1 is missing


def key_of(table: ImportTable, rows: pd.DataFrame) -> list[str]:
    return [name for name in table.key if name in rows]


def conflicts(table: ImportTable, rows: pd.DataFrame) -> list[tuple[Any, Any, str]]:
    """Return where a row gives a key another value than an earlier row did: both rows' labels, and what differs."""
    key = key_of(table, rows)
    shared = rows[rows.duplicated(key, keep=False)]
    found = []
    for name in shared.columns.difference([*key, *table.earliest], sort=False):
        values = shared.loc[shared[name] != "", [*key, name]].drop_duplicates()
        first: dict[tuple[str, ...], tuple[object, str]] = {}
        for label, *parts, value in values[values.duplicated(key, keep=False)].itertuples():
            earlier, old = first.setdefault(tuple(parts), (label, value))
            if value != old:
                found.append((earlier, label, f"the {name} of {' '.join(filter(None, parts))} is {value}, not {old}"))
    return found


def refuse_conflicts(table: ImportTable, rows: pd.DataFrame) -> None:
    """Two values for one key in a single call are an error. `rows` is indexed by file and row."""
    problems = []
    for (first_file, first_row), (file, row), change in conflicts(table, rows):
        problems.append(Problem(f"{change} as in {first_file}, row {first_row}", file, row))
    if problems:
        raise InputError(problems)


def merged(table: ImportTable, rows: pd.DataFrame) -> pd.DataFrame:
    """Return one row per key, in key order, with the last value given in each column."""
    key = key_of(table, rows)
    if not rows.duplicated(key).any():
        return rows.sort_values(key, ignore_index=True)
    values = rows.set_index(key)
    groups = values.mask(values == "").groupby(level=key)
    result = groups.last()
    for name in result.columns.intersection(table.earliest):
        result[name] = groups[name].min()
    return result.fillna("").reset_index()[list(rows.columns)]
