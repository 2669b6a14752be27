"""Where a family written for release 0.1.0 imports this from. New code uses `indexloom.demo.market`."""

from indexloom.demo.market import SimulatedMarket

__all__ = ["SimulatedMarket"]
