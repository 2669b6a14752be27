"""What a stored table is, and turning frames into it and back."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

Type = Literal["text", "number", "integer", "date", "time", "flag", "texts"]
TYPES: dict[str, pa.DataType] = {
    "text": pa.string(),
    "number": pa.float64(),
    "integer": pa.int64(),
    "date": pa.date32(),
    "time": pa.timestamp("us"),
    "flag": pa.bool_(),
    "texts": pa.list_(pa.string()),
}
Columns = Mapping[str, tuple[Type, str]]  # name: (type, description)

ROOT_DAY: Columns = {
    "root_id": ("text", "The defined index that the row belongs to"),
    "date": ("date", "The day with which the row is published"),
}
INDEX_DAY: Columns = {**ROOT_DAY, "index_id": ("text", "The index, or a child of it")}
REBALANCE: Columns = {
    **ROOT_DAY,
    "rebalance_date": ("date", "T, after whose close the rebalance takes effect"),
    "reference_date": ("date", "The last day whose information counts"),
}
COVERAGE: Columns = {
    "priced_share": ("number", "Share of the weight with a price of the day; empty on a holiday or with no members"),
    "min_priced": ("number", "The share below which the day is held back"),
    "unpriced": ("text", "The largest members without such a price, when the share is too low"),
}


@dataclass(frozen=True, eq=False)
class Table:
    """A result table, and the Dagster asset of the same name.

    Each row has a `date`, and becomes final when that day is published for the row's `root_id`. A table without
    `root_id` is shared between indices.
    """

    name: str
    description: str
    columns: Columns
    key: tuple[str, ...] = ()  # checked to be unique
    extra: bool = False  # other columns of a frame are stored too
    arrow_lists: bool = False  # in frames, its lists stay in Arrow's form, which is far quicker for many rows

    @property
    def schema(self) -> pa.Schema:
        return pa.schema([(name, TYPES[kind]) for name, (kind, _) in self.columns.items()])

    def conform(self, rows: pd.DataFrame | pa.Table | Mapping[str, Any]) -> pa.Table:
        """Return rows in this table's types and column order.

        A column left out is empty, and NaN is stored as empty.
        """
        given = dict(zip(rows.column_names, rows.columns, strict=True) if isinstance(rows, pa.Table) else rows.items())
        size = len(next(iter(given.values()), []))
        result = {
            field.name: _typed(given[field.name], field.type) if field.name in given else pa.nulls(size, field.type)
            for field in self.schema
        }
        others = sorted(set(given) - set(result)) if self.extra else []
        return pa.table(result | {name: _arrow(given[name]) for name in others})


def _arrow(values: Any) -> pa.Array:
    return values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values, from_pandas=True)


def _typed(values: Any, kind: pa.DataType) -> pa.Array:
    array = _arrow(values)
    return pa.nulls(len(array), kind) if array.null_count == len(array) else array.cast(kind)


def to_frame(rows: pa.Table | None, schema: pa.Schema, arrow_lists: bool = False) -> pd.DataFrame:
    """Return a frame with at least the schema's columns, and datetime64 for dates."""
    rows = schema.empty_table() if rows is None else rows
    for field in schema:
        if field.name not in rows.column_names:
            rows = rows.append_column(field, pa.nulls(rows.num_rows, field.type))
    return rows.to_pandas(date_as_object=False, types_mapper=_in_arrow if arrow_lists else None)


def shared_frame(rows: pa.Table | None, schema: pa.Schema) -> pd.DataFrame:
    """Return `to_frame` for rows that nobody will change: a numeric column that they lack takes no memory."""
    if rows is None:
        return to_frame(rows, schema)
    blank = [field.name for field in schema if field.name not in rows.column_names and field.type == pa.float64()]
    frame = to_frame(rows, pa.schema([field for field in schema if field.name not in blank]))
    order = dict.fromkeys([*rows.column_names, *schema.names])
    nothing = np.broadcast_to(np.nan, len(frame))
    return pd.DataFrame({name: nothing if name in blank else frame[name] for name in order}, copy=False)


def _in_arrow(kind: pa.DataType) -> Any:
    return pd.ArrowDtype(TYPES["texts"]) if pa.types.is_list(kind) else None


def by_month(rows: pa.Table) -> Iterator[tuple[str | None, pa.Table]]:
    """Yield rows split by the month of their `date`, each month's in their first order."""
    if not rows.num_rows:
        return
    bounds = {month_of(day) for day in pc.min_max(rows["date"]).as_py().values()}
    if len(bounds) == 1 and not rows["date"].null_count:
        yield bounds.pop(), rows
        return
    days, where = np.unique(rows["date"].to_numpy(), return_inverse=True)
    months, which = np.unique(days.astype("datetime64[M]"), return_inverse=True)
    names = [None if np.isnat(month) else str(month) for month in months]
    if len(months) == 1:
        yield names[0], rows
        return
    month = which[where]
    ordered, sizes = rows.take(np.argsort(month, kind="stable")), np.bincount(month)
    for name, end, size in zip(names, np.cumsum(sizes), sizes, strict=True):
        yield name, ordered.slice(end - size, size)


def month_of(day: Any) -> str:
    return str(day)[:7]
