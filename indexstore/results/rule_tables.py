"""How a definition's `eligibility` reaches dbt: its lists as a table of rules, and its other keys as columns."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, get_args, get_origin

from indexstore.definitions.common import ValueLists
from indexstore.store.tables import Columns, Table, Type

TYPES: dict[Any, Type] = {
    bool: "flag",
    int: "integer",
    float: "number",
    date: "date",
    str: "text",
    Literal: "text",
    list: "texts",
}


@dataclass(frozen=True, eq=False)
class RuleTable(Table):
    """A row for each value that a rule lists. The macro `failed_lists` matches candidates against any such table."""

    rule_columns: tuple[str, str, str] = ("rule", "column_name", "value")


def rule_table(
    name: str, scope: Columns, rule: str = "rule", column: str = "column_name", more: Columns | None = None
) -> RuleTable:
    """Return a family's table of rules. `scope` says what a row belongs to; `rule` and `column` are stored names."""
    columns: Columns = {
        rule: ("text", "The kind of rule, such as `include` or `exclude`"),
        column: ("text", "The column that it tests"),
        "value": ("text", "One of the values that it lists"),
    }
    description = "Each value that a definition's rules list, such as those that it includes or excludes."
    return RuleTable(name, description, {**scope, **columns, **(more or {})}, rule_columns=(rule, column, "value"))


def threshold_columns(model: type[ValueLists], encoded: Collection[str]) -> Columns:
    """Return a column for each key of an `eligibility` model, but for the lists and those `encoded` another way."""
    return {
        name: (next(_types(field.annotation)), f"The definition's `eligibility.{name}`")
        for name, field in model.model_fields.items()
        if name not in (*ValueLists.model_fields, *encoded)
    }


def _types(annotation: Any) -> Iterator[Type]:
    if (kind := get_origin(annotation) or annotation) in TYPES:
        yield TYPES[kind]
    for argument in get_args(annotation):
        yield from _types(argument)
