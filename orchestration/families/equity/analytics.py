"""Each day's statistics, and the fundamental ratios of a month's last business day."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calculators.arrays import as_day, month_end
from calculators.equity.fundamentals import constituent_ratios, index_ratios, per_share
from indexstore.families.equity import tables
from orchestration.engine.context import StageContext
from orchestration.engine.stages import Rows
from orchestration.families.equity.inputs import EquityInputs

CUT_OFF = 25  # the day of the month as of which company figures are taken


def analytics(run: StageContext, month: str) -> Iterator[Rows]:
    """Yield a month's statistics of each index and child, and its constituents' ratios."""
    statistics = run.read(tables.LEVELS, month, ["root_id", "index_id", "date", *tables.STATISTICS])
    fundamentals, dues = run.feeds.frame("fundamentals"), run.due("equity", month=month)
    inputs, indices, stocks = EquityInputs(run.feeds, dues), [], []
    for due in dues if len(fundamentals) else ():
        day = run.feeds.calendar(due.definition.calendar).preceding(month_end(as_day(month)))
        holdings = run.results.rows(tables.HOLDINGS, due.id, day, day) if due.covers(day) else None
        if holdings is not None and holdings["held"].any():
            holdings, market = holdings[holdings["held"]], inputs.market(due.definition, np.array([day]))
            data = per_share(fundamentals, market, min(as_day(month) + CUT_OFF - 1, day), due.definition.currency)
            indices.append(index_ratios(due.id, holdings, data))
            stocks.append(constituent_ratios(holdings, data).assign(root_id=due.id))
    if indices:
        yield {tables.RATIOS: pd.concat(stocks)}
        statistics = statistics.merge(pd.concat(indices), how="left", on=["index_id", "date"])
    yield {tables.ANALYTICS: statistics}
