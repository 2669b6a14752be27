"""The files that subscribers get besides levels, analytics and constituents."""

import numpy as np
import pandas as pd

from calculators.arrays import Day, as_days
from indexstore.families.securitized.periods import Period
from indexstore.families.securitized.readers import components, constituents
from indexstore.families.securitized.tables import BASES, MULTIPLIERS, REFERENCE
from indexstore.results import Results


def daily_files(results: Results, root: str, day: Day) -> dict[str, pd.DataFrame]:
    """Return a day's further files by name. Each is empty, and so not written, on a day that has none."""
    period = Period.holding(results, root, day)
    files = {"preview": _preview(results, root, day)} | _month_end(Period(results, root, day))
    if period.holdings["distressed"].any():
        files["distressed"] = constituents(results, period.distressed_id, day)
    return files


def history_files(results: Results, root: str, first: Day, last: Day) -> dict[str, pd.DataFrame]:
    """Return a backfill's history, with the files of its last month-end and last preview, which subscribers still
    need.
    """
    openings = np.unique(as_days(results.rows(BASES, root, first, last, ["date"])["date"]))
    files = {"multipliers": results.rows(MULTIPLIERS, root, first, last).drop(columns="root_id")}
    if len(openings):
        files["components"] = pd.concat(
            [_components(Period(results, root, day)) for day in openings], ignore_index=True
        )
    if len(openings) and (day := openings[-1]) < last:
        files |= {f"{day}/{name}.csv": rows for name, rows in _month_end(Period(results, root, day)).items()}
    previews = as_days(results.rows(REFERENCE, root, first, last).query("preview")["date"])
    if len(previews) and (day := previews[-1]) < last:
        files[f"{day}/preview.csv"] = _preview(results, root, day)
    return files


def _preview(results: Results, root: str, day: Day) -> pd.DataFrame:
    """Who would be selected on what is known so far."""
    table = results.family(root).eligibility
    assert table is not None
    rows = results.rows(table, root, day, day)
    return rows[rows["preview"] & rows["eligible"]].drop(columns=["root_id", "preview", "eligible", "reasons"])


def _month_end(opening: Period) -> dict[str, pd.DataFrame]:
    if opening.bases.empty:
        return {}
    multipliers = opening.multipliers.drop(columns="root_id")
    return {"components": _components(opening), "xref": _cross_reference(opening), "multipliers": multipliers}


def _components(period: Period) -> pd.DataFrame:
    names = [period.root, *([period.distressed_id] if period.holdings["distressed"].any() else [])]
    rows = pd.concat([components(period, name).assign(index_id=name, date=period.opened) for name in names])
    return rows[["index_id", "date", *rows.columns.drop(["index_id", "date"])]]


def _cross_reference(period: Period) -> pd.DataFrame:
    """Each bond beside each index that holds it for the coming month."""
    ids = pd.Series(period.membership.ids).sort_values()
    pairs = period.membership.matrix[ids.index].T.tocsr().sorted_indices().tocoo()
    securities = period.holdings["security_id"]
    return pd.DataFrame({"security_id": securities.array.take(pairs.row), "index_id": ids.array.take(pairs.col)})
