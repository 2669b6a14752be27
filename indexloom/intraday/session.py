"""One day's intraday calculation."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from calculators.arrays import Day
from calculators.intraday import Alert, Board
from indexstore.errors import InputError, suggestion
from indexstore.folder import Folder
from indexstore.results import Results
from indexstore.settings.project import SETTINGS_FILE
from orchestration.operations.intraday_open import open_day
from orchestration.operations.status import ProjectStatus

ALERT_COLUMNS = ["time", "kind", "id", "event", "value", "last_accepted", "by"]


class Session:
    """Give it prices with `quote`, and call `tick` at each interval. It changes nothing in the store."""

    def __init__(self, folder: Folder, ids: Sequence[str] = (), day: Day | None = None) -> None:
        status, limits = ProjectStatus(folder), folder.settings.live
        results = status.results
        roots = list(dict.fromkeys(results.root(name) for name in ids))
        opening = open_day(status, roots, day)
        if refused := [name for name in roots if name in opening.left_out]:
            raise InputError(f"{refused[0]} has no intraday levels: {opening.left_out[refused[0]]}")
        self.date = opening.day.item()
        self.warnings = [f"{name} is left out: {reason}" for name, reason in opening.left_out.items()]
        if not (opening.books or opening.followers):
            raise InputError("\n".join([f"no index has intraday levels on {self.date}", *self.warnings]))
        self._board = board = Board(
            opening.books,
            opening.followers,
            lambda name: limits.securities.get(name, limits.security_threshold),
            lambda name: limits.indices.get(name) or limits.indices.get(results.root(name), limits.index_threshold),
        )
        self._outside = [name for each in opening.followers for name, series in each.inputs if series is None]
        self._shown = _chosen(results, board.indices.names, ids)
        self._names = pd.array(board.indices.names[self._shown], dtype="str")
        self._series = {
            s: row for row, s in enumerate(board.series) if np.isfinite(board.levels[row, self._shown]).any()
        }
        self._alerts: list[tuple[Alert, str | None]] = []
        for kind, named, gate in (
            ("securities", limits.securities, board.securities),
            ("indices", limits.indices, board.indices),
        ):
            unknown = [] if ids else [name for name in named if name not in gate.names]
            self.warnings += [
                f"{SETTINGS_FILE}: live.{kind} names {name!r}, which is not live today" for name in unknown
            ]
        self.quote([], [])  # compiles the kernel now, so that the first tick is on time

    @property
    def securities(self) -> pd.Index:
        """Return the securities and outside indices whose prices count."""
        return self._board.securities.names

    def quote(self, securities: Any, prices: Any) -> None:
        """Take prices, in order of arrival."""
        if len(securities) != len(prices):
            raise InputError(f"there are {len(securities):,} securities and {len(prices):,} prices")
        self._alerts += [(alert, None) for alert in self._board.quote(securities, prices)]

    def confirm(self, name: str, by: str | None = None) -> bool:
        """Confirm a held security's price or a held index's level. Returns whether it was held."""
        alerts = self._board.securities.confirm(name) or self._board.indices.confirm(name)
        self._alerts += [(alert, by) for alert in alerts]
        return bool(alerts)

    def last_prices(self) -> pd.DataFrame:
        """Return the last accepted price of each security that has had one, as rows of the `prices` feed."""
        gate = self._board.securities
        quoted = gate.moved & ~gate.names.isin(self._outside)
        rows = {"security_id": gate.names[quoted], "date": self.date, "price": gate.accepted[quoted]}
        return pd.DataFrame(rows).assign(source="intraday")

    def tick(self, time: datetime) -> pd.DataFrame:
        """Return every index's levels now, and whether it is `held`.

        `attrs["alerts"]` has what happened since the last.
        """
        board, stamp = self._board, pd.Timestamp(time)
        alerts, self._alerts = [*self._alerts, *((alert, None) for alert in board.tick())], []
        series = {name: board.levels[row, self._shown] for name, row in self._series.items()}
        rows = pd.DataFrame({"time": stamp, "index_id": self._names, **series, "held": board.indices.held[self._shown]})
        rows.attrs["alerts"] = [
            dict(zip(ALERT_COLUMNS, (stamp, a.kind, a.name, a.event, a.value, a.accepted, by), strict=True))
            for a, by in alerts
        ]
        return rows


def _chosen(results: Results, names: pd.Index, ids: Sequence[str]) -> np.ndarray:
    """Positions in `names`. `ID/*` is an index with its children."""
    for name in ids:
        if name.removesuffix("/*") not in names:
            raise InputError(f"{name!r} has no members today{suggestion(name, names)}")
    return np.flatnonzero([not ids or name in ids or f"{results.root(name)}/*" in ids for name in names])


def describe(alert: dict[str, Any]) -> str:
    what, accepted = "price" if alert["kind"] == "security" else "level", alert["last_accepted"]
    moved = (
        f"{what} {alert['value']:.6g} is {alert['value'] / accepted - 1:+.1%} from {accepted:.6g}" if accepted else ""
    )
    by = f" by {alert['by']}" if alert["by"] else ""
    return f"{alert['id']} is {alert['event']}{by} at {alert['time']:%H:%M:%S}: its {moved or what}"
