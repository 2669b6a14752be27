"""How an equity index follows prices within a day."""

from calculators.arrays import ratio
from calculators.children import membership
from calculators.exposures import Exposures
from indexstore.families.equity.tables import HOLDINGS, LEVELS
from orchestration.engine.plan import Due
from orchestration.engine.run import Run

SERIES = ("total_return", "price_return", "net_total_return")


def exposures(run: Run, due: Due) -> Exposures:
    """Return how an index's series follow prices within the due day."""
    day, results = due.through, run.results
    stocks = results.rows(HOLDINGS, due.id, day, day)
    stocks = stocks[stocks["held"].astype(bool)].reset_index(drop=True)
    members = membership(due.id, stocks["children"])
    rows = results.rows(LEVELS, due.id, due.first - 1, day)
    levels = rows[rows["date"] == day].set_index("index_id").reindex(members.ids)
    earlier = rows[rows["date"] < day].drop_duplicates("index_id", keep="last").set_index("index_id")
    before = earlier.reindex(members.ids)[list(SERIES)].fillna(levels)
    # TR(t) = TR(t-1) x (Level(t) + IndexDividend(t)) / Level(t-1), and Level(t) = market value / divisor.
    points = {name: ratio(before[name], before["price_return"] * levels["divisor"], 0.0) for name in SERIES}
    opening = {name: levels[name].to_numpy() for name in SERIES if levels[name].notna().any()}
    per_point = (stocks["index_shares"] * stocks["fx"]).to_numpy()
    return Exposures(members, list(stocks["security_id"]), stocks["price"].to_numpy(), per_point, opening, points)
