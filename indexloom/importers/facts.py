"""Facts about securities, typed again and combined across sources."""

from collections.abc import Mapping

import pandas as pd

from indexloom.importers.source import Facts, ImportTable


def typed(facts: Facts, table: ImportTable, kinds: Mapping[str, str]) -> pd.DataFrame:
    """Return the table with exactly these columns, each `text`, `number` or `date`."""
    rows = facts(table).reindex(columns=list(kinds)).astype("str")
    rows = rows.mask(rows == "")
    dtypes = {"text": "str", "number": "float64", "date": "datetime64[s]"}
    return rows.astype({name: dtypes[kind] for name, kind in kinds.items()})


def first_known(*frames: pd.DataFrame) -> pd.DataFrame:
    """Return a row per `security_id`, which is the index; each cell comes from the first row that has it."""
    return pd.concat(frames, ignore_index=True).groupby("security_id").first()
