"""The days of a derived index, and which of them are rebalancing days."""

import numpy as np

from calculators.arrays import DateArray


class Timeline:
    """Calculation days, with the history before them. Overlays name a day by its position here.

    `scheduled` holds the rebalancing dates; None means every day. A scheduled date on which the underlying has no
    level is `missed`: that shows on the next day, which first rebalances at the previous close.
    """

    def __init__(self, days: DateArray, scheduled: DateArray | None = None) -> None:
        self.days = days
        self.daily = scheduled is None
        self.elapsed: list[int] = np.diff(days, prepend=days[:1]).astype(int).tolist()  # calendar days since the last
        dates = days if scheduled is None else scheduled
        self.due: list[bool] = np.isin(days, dates).tolist()
        passed = np.searchsorted(dates, days[1:]) > np.searchsorted(dates, days[:-1], side="right")
        self.missed: list[bool] = [False, *passed.tolist()]
