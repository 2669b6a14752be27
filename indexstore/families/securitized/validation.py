"""What in a CMBS or RMBS definition does not fit the feeds."""

from collections.abc import Iterator

import pandas as pd

from indexstore.definitions.common import Finding
from indexstore.errors import suggestion
from indexstore.families.securitized.definition import DISTRESSED, SecuritizedDefinition
from indexstore.families.securitized.terms import terms
from indexstore.feeds.loaded import Feeds

NUMBERS = ("wal", "delinquency", "amount", "factor", "price")  # known at the cut-off; for children, not for lists


def problems(definition: SecuritizedDefinition, feeds: Feeds) -> Iterator[Finding]:
    """Yield names that no feed has. Nothing is wrong until there are tranches to judge by."""
    table = terms(feeds)
    if table.empty:
        return
    columns = [name for name in (*table.columns, *definition.CLASSES) if not name.startswith("_")]
    for kind in ("include", "exclude"):
        for name in getattr(definition.eligibility, kind):
            if name in NUMBERS:
                yield ["eligibility", kind, name], f"{name!r} is a number: it has a threshold, not a list of values"
            else:
                yield from _unknown(["eligibility", kind, name], name, columns)
    if {name.upper() for name in definition.eligibility.include.get("currency", [])} - {definition.currency}:
        cause = f"nothing is converted, so every bond must be in the index's own currency, {definition.currency}"
        yield ["eligibility", "include", "currency"], cause
    yield from _unknown(["weighting", "cap_by"], definition.weighting.cap_by, columns)
    yield from _child_problems(definition, table, [*columns, "amount", "factor", "price"])
    yield from _composite_problems(definition)
    for keys, name, feed, column in (
        (["cash", "rate"], definition.cash and definition.cash.rate, "rates", "rate_id"),
        (["analytics", "curve"], definition.analytics.curve, "curves", "curve_id"),
    ):
        if name and name not in (known := feeds.frame(feed)[column].unique()):
            yield keys, f"the {feed} feed has no {column} {name!r}{suggestion(name, known)}"


def _unknown(keys: list[str | int], name: str, columns: list[str]) -> Iterator[Finding]:
    if name not in columns:
        yield keys, f"{name!r} is no column of the tranches or deals feed, nor a class{suggestion(name, columns)}"


def _child_problems(definition: SecuritizedDefinition, table: pd.DataFrame, columns: list[str]) -> Iterator[Finding]:
    for number, child in enumerate(definition.children):
        for name in child.by:
            yield from _unknown(["children", number, "by"], name, columns)
        if child.buckets and len([name for name in child.by if is_number(name, table)]) != 1:
            yield ["children", number, "buckets"], f"buckets need exactly one numeric column in {child.by}"


def is_number(name: str, table: pd.DataFrame) -> bool:
    """Return whether a column can be split into buckets. A feed's extra columns are text, which may hold numbers."""
    if name in (*NUMBERS, "vintage"):
        return True
    values = table[name].dropna() if name in table else pd.Series()
    return len(values) > 0 and values.dtype.kind in "ifO" and pd.to_numeric(values, errors="coerce").notna().all()


def _composite_problems(definition: SecuritizedDefinition) -> Iterator[Finding]:
    splits = [child.by for child in definition.children]
    for name, parts in definition.composites.items():
        for part in parts:
            labels = [piece.partition("=")[0] for piece in part.split("/") if "=" in piece]
            if part != DISTRESSED and labels not in splits:
                yield (
                    ["composites", name],
                    f"{part!r} is not a sub-index; write it as it stands after '{definition.id}/'",
                )
