"""Where a family written for release 0.1.0 imports `Due` from. New code uses `orchestration.engine.plan`."""

from orchestration.engine.plan import Due

__all__ = ["Due"]
