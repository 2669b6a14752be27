"""The effective step (T): the announced stocks, weighted again if they are priced on T."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculators.arrays import as_day
from calculators.errors import CalculationError
from indexstore.families.equity import tables
from indexstore.families.equity.definition import Equity
from orchestration.engine.context import StageContext
from orchestration.engine.stages import Rows
from orchestration.families.equity.announcement import announced, weighted
from orchestration.families.equity.inputs import EquityInputs, naming
from orchestration.families.equity.reference import closes


def effective(run: StageContext) -> Iterator[Rows]:
    """Yield the holdings that take effect on each due T."""
    dues = run.due("equity")
    inputs = EquityInputs(run.feeds, dues)
    for month in run.months("equity"):
        frames = []
        for due in run.due("equity", month=month):
            first, last = due.within(month)
            for date, rows in announced(run, due, first, last).groupby("rebalance_date"):
                if as_day(date) <= last:
                    with naming(f"{due.id}, rebalance of {as_day(date)}"):
                        frames.append(_at_t(inputs, due.definition, rows.reset_index(drop=True)).assign(date=date))
        if frames:
            yield {tables.EFFECTIVE: pd.concat(frames)}


def _at_t(inputs: EquityInputs, definition: Equity, rows: pd.DataFrame) -> pd.DataFrame:
    """As announced, or the same stocks weighted again at T's prices."""
    date, reference = (as_day(rows[name].iloc[0]) for name in ("rebalance_date", "reference_date"))
    if definition.weighting.priced_on == "reference" or date == reference:
        return rows
    now = closes(definition, inputs.market(definition, np.array([date])))
    rows = rows.drop(columns=now.columns[1:], errors="ignore").merge(now)
    rows = rows[rows["listed"] & (rows["price"] > 0)].reset_index(drop=True)
    if rows.empty:
        raise CalculationError("none of the announced stocks is still listed")
    rows["target"] = rows["security_id"].map(inputs.targets(definition, reference)).astype(float)
    return weighted(inputs.feeds, definition, rows, date)
