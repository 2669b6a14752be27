"""What `workspace.yaml` loads: the project in the folder that INDEXLOOM_PROJECT names."""

import os

from orchestration.defs.project import project_definitions
from orchestration.operations.serve import MANUAL

defs = project_definitions(os.environ.get("INDEXLOOM_PROJECT", "."), unattended=not os.environ.get(MANUAL))
