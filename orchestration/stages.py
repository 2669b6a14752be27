"""Where a family written for release 0.1.0 imports these from. New code uses `orchestration.engine.stages`."""

from typing import Any

from orchestration.engine import stages
from orchestration.engine.run import Run
from orchestration.engine.stages import OTHER_LEVELS, Pipeline, Rows, pipelines, pipelines_for

__all__ = ["OTHER_LEVELS", "Pipeline", "Rows", "Stage", "pipelines", "pipelines_for"]


class Stage(stages.Stage):
    """Release 0.1.0 did not hold a stage to its `deps`, so this one is given the whole run."""

    def context(self, run: Run) -> Any:
        return run
