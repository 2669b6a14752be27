"""Overlays on the demo's bond index, and a mix of its indices. They need no feed of their own."""

from indexloom.demo.market import SimulatedMarket

DEFINITIONS = {
    "corporate-risk-control": """
        id: DEMO-CORP-RC3
        name: Simulated corporate bonds at a volatility of 3%
        family: derived
        type: risk_control
        base_date: 2024-02-29        # the volatility needs 32 days of the underlying first
        underlying: DEMO-CORP:total_return
        target_volatility: 3%
        max_leverage: 150%
        volatility: {method: exponential, short: 0.94, long: 0.97, seed_days: 30}
        rate: OVERNIGHT
        """,
    "corporate-hedged": """
        id: DEMO-CORP-EUR
        name: Simulated corporate bonds, hedged into euros
        family: derived
        type: currency_hedged
        currency: EUR
        base_date: 2023-12-29
        underlying: DEMO-CORP:total_return
        """,
    "multi-asset": """
        id: DEMO-MIX
        name: Simulated stocks, corporate bonds and cash
        family: derived
        type: weighted_return
        calendar: nyse
        base_date: 2023-12-29
        components:
          WORLD:total_return: 55%
          DEMO-CORP:total_return: 40%
        cash_weight: 5%
        rate: OVERNIGHT
        rebalance: {every: quarter}
        """,
    "multi-asset-net": """
        id: DEMO-MIX-NET
        name: The simulated mix, less a fee of 0.5% a year
        family: derived
        type: fee
        base_date: 2023-12-29
        underlying: DEMO-MIX:level
        fee: 0.5%
        """,
}


def simulate(market: SimulatedMarket) -> None:
    for name, text in DEFINITIONS.items():
        market.define(name, text)
