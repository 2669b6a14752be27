"""The effective step (T), which applies the announced members and par."""

from collections.abc import Iterator

import pyarrow.compute as pc

from calculators.arrays import as_day
from indexstore.families.bond.readers import NOTICE
from indexstore.families.bond.selection_tables import ANNOUNCEMENT, EFFECTIVE, REBALANCES
from orchestration.engine.context import StageContext
from orchestration.engine.stages import Rows


def effective(run: StageContext) -> Iterator[Rows]:
    """Yield the members that take effect on each due T.

    Takes the stored announcement as it is, so that nothing learnt since can change members or par.
    """
    for due in run.due("bond"):
        for rebalance in run.results.rows(REBALANCES, due.id, due.first - NOTICE, due.through).itertuples():
            day, start = as_day(rebalance.date), as_day(rebalance.rebalance_date)
            if due.covers(start):
                rows = run.results.rows(
                    ANNOUNCEMENT, due.id, day, day, where=pc.field("rebalance_date") == start.item()
                )
                yield {EFFECTIVE: rows.assign(date=rows["rebalance_date"])}
