"""The files that subscribers get besides levels, analytics and constituents."""

import numpy as np
import pandas as pd

from calculators.arrays import Day, as_days
from indexstore.families.securitized.periods import Period
from indexstore.families.securitized.readers import components, constituents
from indexstore.families.securitized.tables import BASES, MULTIPLIERS
from indexstore.results import Results


def daily_files(results: Results, root: str, day: Day) -> dict[str, pd.DataFrame]:
    """Each is empty, and so not written, on a day that has none."""
    period = Period.holding(results, root, day)
    files = {"preview": _previews(results, root, day, day)}
    if period.holdings["distressed"].any():
        files["distressed"] = constituents(results, period.distressed_id, day)
    opening = Period(results, root, day)
    if len(opening.bases):
        files["components"] = _components(opening)
        files["xref"] = _cross_reference(opening)
        files["multipliers"] = opening.multipliers.drop(columns="root_id")
    return files


def history_files(results: Results, root: str, first: Day, last: Day) -> dict[str, pd.DataFrame]:
    openings = np.unique(as_days(results.rows(BASES, root, first, last, ["date"])["date"]))
    held = [_components(Period(results, root, day)) for day in openings]
    return {
        "components": pd.concat(held, ignore_index=True) if held else pd.DataFrame(),
        "multipliers": results.rows(MULTIPLIERS, root, first, last).drop(columns="root_id"),
    }


def _previews(results: Results, root: str, first: Day, last: Day) -> pd.DataFrame:
    """Who would be selected on what is known so far."""
    table = results.family(root).eligibility
    assert table is not None
    rows = results.rows(table, root, first, last)
    return rows[rows["preview"] & rows["eligible"]].drop(columns=["root_id", "preview", "eligible", "reasons"])


def _components(period: Period) -> pd.DataFrame:
    names = [period.root, *([period.distressed_id] if period.holdings["distressed"].any() else [])]
    rows = pd.concat([components(period, name).assign(index_id=name, date=period.opened) for name in names])
    return rows[["index_id", "date", *rows.columns.drop(["index_id", "date"])]]


def _cross_reference(period: Period) -> pd.DataFrame:
    """Each bond beside each index that holds it for the coming month."""
    pairs = period.membership.matrix.tocoo()
    rows = {
        "security_id": period.holdings["security_id"].array.take(pairs.col),
        "index_id": np.array(period.membership.ids)[pairs.row],
    }
    return pd.DataFrame(rows).sort_values(["security_id", "index_id"])
