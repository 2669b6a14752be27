"""The asset that refreshes the static report."""

from typing import Any

import dagster as dg

from indexstore.report.site import refresh
from orchestration.defs.assets.metadata import release_version
from orchestration.defs.assets.publication import PUBLICATION
from orchestration.defs.resources import RunParam

REPORT = "report"


@dg.asset(
    name=REPORT,
    deps=[PUBLICATION],
    description="The overview and factsheets, as a static site. It only reads the store, and never fails a run.",
    group_name=PUBLICATION,
    kinds={"html"},
    code_version=release_version(),
    check_specs=[dg.AssetCheckSpec("every_factsheet_is_current", asset=REPORT, description="A warning.")],
)
def report_asset(run: RunParam) -> dg.MaterializeResult:
    run.progress(REPORT, 0)
    site, problems = refresh(run.folder, run.published)
    metadata: dict[str, Any] = {}
    if site:
        metadata = {"path": dg.MetadataValue.path(site.overview), "factsheets_written": len(site.written)}
    run.warnings += problems
    check = dg.AssetCheckResult(
        passed=not problems, severity=dg.AssetCheckSeverity.WARN, description="\n".join(problems) or None
    )
    return dg.MaterializeResult(metadata=metadata, check_results=[check])
