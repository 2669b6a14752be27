"""Where a family written for release 0.1.0 imports these from. New code uses `orchestration.engine.run`."""

from orchestration.engine.run import Progress, Run, open_run

__all__ = ["Progress", "Run", "open_run"]
