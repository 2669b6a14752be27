"""An index's closes as the rows of its tables."""

import json
import math
from collections import defaultdict
from typing import Any

from calculators.arrays import Day, as_days
from calculators.derived.engine import Close, save_state
from indexstore.families.derived.tables import ANALYTICS, COMPONENTS, LEVELS
from indexstore.store.tables import Table

_ENCODER = json.JSONEncoder(separators=(",", ":"), check_circular=False)
FIGURES = [name for name, (kind, _) in ANALYTICS.columns.items() if kind == "number"]
LEG_FIELDS = ("component", "kind", "contribution", "value", "weight", "next_weight")


class DayRows:
    def __init__(self, index_id: str) -> None:
        self._id = index_id
        self._columns: dict[Table, dict[str, list[Any]]] = {
            t: defaultdict(list) for t in (LEVELS, ANALYTICS, COMPONENTS)
        }
        self.new_position = False  # the next day added runs from a position that a changed definition set

    def add(self, date: Day, close: Close, previous: Close | None, formulas: list[str]) -> None:
        running = previous is not None and previous.level > 0
        self._append(
            LEVELS,
            date=date,
            level=close.level,
            daily_return=close.level / previous.level - 1 if previous and running else math.nan,
            event=self._event(close, previous),
            formulas="\n".join(formulas),
            terms=_ENCODER.encode(close.terms),
            state=save_state(close.state),
        )
        figures = {name: close.terms.get(name, math.nan) for name in FIGURES}
        figures["rate"] *= 100
        self._append(ANALYTICS, date=date, rebalanced=close.rebalanced, **figures)
        for leg in close.legs:
            self._append(COMPONENTS, date=date, **{name: getattr(leg, name) for name in LEG_FIELDS})
        self.new_position = False

    def _event(self, close: Close, previous: Close | None) -> str | None:
        if previous is None:
            return "base"
        if previous.level == 0:
            return "restart" if close.level else "at_zero"
        if close.level == 0:
            return "fell_to_zero"
        return "new_position" if self.new_position else None

    def _append(self, table: Table, **row: Any) -> None:
        columns = self._columns[table]
        for name, value in row.items():
            columns[name].append(value)

    def tables(self) -> dict[Table, dict[str, Any]]:
        result = {}
        for table, columns in self._columns.items():
            ids = [self._id] * len(columns["date"])
            result[table] = {**columns, "date": as_days(columns["date"]), "root_id": ids, "index_id": ids}
        return result
