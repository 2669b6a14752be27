"""The demo's CMBS index, on twelve simulated conduit deals."""

from indexloom.demo.market import SimulatedMarket
from indexloom.families.securitized.market import cmbs_market

DEFINITION = """
    id: CMBS
    name: Simulated conduit CMBS
    family: cmbs
    base_date: 2023-12-31
    # Without `children` there is a sub-index for each of the eight dimensions and each pair of them.
    children: [{by: rating}, {by: seniority}, {by: sector}, {by: wal}, {by: [rating, wal]}]
"""


def simulate(market: SimulatedMarket) -> None:
    for name, rows in cmbs_market(12, market.days("us_bond"), market.random("cmbs")).items():
        market.feed(name, rows, part="cmbs")
    market.define("cmbs", DEFINITION)
