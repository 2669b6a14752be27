"""The demo's RMBS index, on one simulated deal in each of the 18 sectors."""

from indexloom.demo.market import SimulatedMarket
from indexloom.families.securitized.market import rmbs_market

DEFINITION = """
    id: RMBS
    name: Simulated non-agency RMBS
    family: rmbs
    base_date: 2023-12-31
    eligibility:
      min_count: 2    # the methodology takes at least 10 bonds a sector, which is more than this market has
"""


def simulate(market: SimulatedMarket) -> None:
    for name, rows in rmbs_market(18, market.days("us_bond"), market.random("rmbs")).items():
        market.feed(name, rows, part="rmbs")
    market.define("rmbs", DEFINITION)
