"""The announcement, which freezes members and puts each in its sub-indices."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from calculators.arrays import as_day
from calculators.children import children_of
from indexstore.definitions.common import Child
from indexstore.families.securitized.definition import DISTRESSED
from indexstore.families.securitized.tables import MEMBERS, REFERENCE
from indexstore.families.securitized.terms import terms
from indexstore.families.securitized.validation import is_number
from indexstore.feeds.sql_rules import bucket_labels
from orchestration.engine.context import StageContext
from orchestration.engine.stages import Rows
from orchestration.families.securitized.work import FAMILIES


def announcement(run: StageContext) -> Iterator[Rows]:
    """Yield the members of each rebalance that is announced on a due day."""
    references = run.read(REFERENCE)
    for due in run.due(*FAMILIES):
        table = run.results.family(due.id).eligibility
        assert table is not None
        for row in references[(references["root_id"] == due.id) & ~references["preview"]].itertuples():
            day, where = as_day(row.date), pc.field("rebalance_date") == row.rebalance_date.date()
            judged = run.results.rows(table, due.id, day, day, where=where)
            judged = judged.assign(distressed=judged.get("distressed", False))
            chosen = judged[judged["eligible"] | judged["distressed"]]
            if not chosen["eligible"].any():
                run.warnings.append(
                    f"{due.id}: no bond is eligible on {row.rebalance_date:%Y-%m-%d}; it holds its level"
                )
            static = terms(run.feeds, as_day(row.reference_date))
            static = static[["security_id", *static.columns.difference(chosen.columns)]]
            yield {MEMBERS: _members(due.definition, chosen.merge(static, on="security_id"), static)}


def _members(definition: Any, chosen: pd.DataFrame, static: pd.DataFrame) -> dict[str, Any]:
    distressed = chosen["distressed"].to_numpy(dtype=bool)

    @cache
    def labels(name: str, bounds: tuple[float, ...]) -> pd.Series:
        if not bounds:
            return chosen[name].map(_text, na_action="ignore").astype("category")
        numbers = pd.to_numeric(chosen[name]).to_numpy(dtype=float, na_value=np.nan)
        found = bucket_labels(numbers, bounds)
        return found.cat.add_categories("0").mask(numbers == 0, "0") if name == "delinquency" else found

    def bounds(child: Child, name: str) -> tuple[float, ...]:
        return tuple(child.buckets if child.buckets and is_number(name, static) else definition.buckets(name) or ())

    splits = [{name: labels(name, bounds(child, name)) for name in child.by} for child in definition.children]
    apart = (f"{definition.id}/{DISTRESSED}", distressed)
    return {name: chosen[name] for name in MEMBERS.columns if name in chosen} | {
        "cap_group": chosen[definition.weighting.cap_by].astype("str"),
        "children": children_of(definition.id, splits, len(chosen), apart, once=True),
    }


def _text(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
