"""What users and subscribers see of a derived index."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from calculators.arrays import Day
from indexstore.families.derived.tables import COMPONENTS

if TYPE_CHECKING:
    from indexstore.results import Results


def weights(results: Results, index_id: str, first: Day, last: Day) -> pd.DataFrame:
    """Return the series and cash held at each close."""
    rows = results.rows(COMPONENTS, index_id, first, last)
    rows = rows[rows["kind"].isin(["price", "interest"])].rename(columns={"component": "security_id", "value": "price"})
    rows = rows.assign(currency=results.definition(index_id).currency)
    return rows[["date", "security_id", "currency", "weight", "price", "next_weight"]].reset_index(drop=True)


def constituents(results: Results, index_id: str, day: Day) -> pd.DataFrame:
    return weights(results, index_id, day, day)[["security_id", "weight", "price", "next_weight"]]


def returns(results: Results, index_id: str, _series: str, first: Day, last: Day) -> pd.DataFrame:
    """Return each component's return on the days after the first: that of its level, or for cash the interest."""
    rows = results.rows(COMPONENTS, index_id, first, last)
    rows = rows[rows["kind"].isin(["price", "interest"])]
    before = rows.groupby(["component", "kind"])[["value", "next_weight"]].shift()
    of_level = rows["value"] / before["value"].where(before["value"] > 0) - 1
    of_cash = rows["contribution"] / before["next_weight"].where(before["next_weight"] != 0)
    found = of_level.where(rows["kind"] == "price", of_cash)
    return pd.DataFrame({"date": rows["date"], "security_id": rows["component"], "return": found})


def history(results: Results, index_id: str, first: Day, last: Day) -> dict[str, pd.DataFrame]:
    return {"components": results.rows(COMPONENTS, index_id, first, last).drop(columns="root_id")}


def files(results: Results, index_id: str, day: Day) -> dict[str, pd.DataFrame]:
    return history(results, index_id, day, day)
