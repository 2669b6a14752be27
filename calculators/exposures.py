"""How an index's levels follow prices within a day, when everything else about the day is already known."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from calculators.arrays import FloatArray
from calculators.children import Membership


@dataclass(frozen=True)
class Exposures:
    """An index of securities and its children. Each series is linear in the prices P:

    level = opening level + points x sum(value_per_point x (P - opening price))
    """

    membership: Membership
    securities: Sequence[str]
    prices: FloatArray  # at the open: the last close, adjusted for the day's corporate actions
    value_per_point: FloatArray  # what a holding gains, in the index currency, if its price rises by 1
    levels: Mapping[str, FloatArray]  # of each series and index at those prices; the first series is the headline
    points: Mapping[str, FloatArray]  # index points for one unit of currency, likewise


@dataclass(frozen=True)
class Follower:
    """An index that is calculated from other series."""

    index_id: str
    series: str
    inputs: Sequence[tuple[str, str | None]]  # an index and its series, or an outside index and None
    closes: Sequence[float]  # the last value of each
    level: Callable[[Sequence[float]], float]
