"""Great Expectations suites as asset checks."""

from collections.abc import Iterator, Sequence

import dagster as dg

from expectations.builders import Suite
from expectations.records import record
from expectations.validator import ValidationResult
from indexstore.feeds.catalog import all_feeds
from orchestration.engine.run import Run
from orchestration.operations.links import validations_folder

ROWS_SHOWN = 25


def check_specs(suite: Suite) -> list[dg.AssetCheckSpec]:
    """Return a check for each name in a suite.

    None blocks in Dagster's sense, which would stop unrelated indices too: publication reads the stored verdicts.
    """
    blocking = {expectation.check: expectation.blocking for expectation in suite.expectations}
    effect = "refuses the load" if suite.table in all_feeds() else "holds back that index's day, and no other index"
    return [
        dg.AssetCheckSpec(name, asset=suite.table, description=f"A failure {effect if blocks else 'is a warning'}.")
        for name, blocks in blocking.items()
    ]


def check_results(
    context: dg.AssetExecutionContext, run: Run, table: str, validations: Sequence[ValidationResult]
) -> Iterator[dg.AssetCheckResult]:
    """Yield a table's validation results as the results of its selected checks, and keep them for the data docs."""
    record(validations_folder(run.folder), table, context.run.run_id, validations)
    for name in dict.fromkeys(validation.expectation.check for validation in validations):
        if dg.AssetCheckKey(dg.AssetKey(table), name) not in context.selected_asset_check_keys:
            continue
        own = [validation for validation in validations if validation.expectation.check == name]
        failed = sum(len(validation.failed) for validation in own)
        rows = [row for validation in own if len(validation.failed) for row in _records(validation)][:ROWS_SHOWN]
        yield dg.AssetCheckResult(
            passed=not failed,
            asset_key=table,
            check_name=name,
            severity=dg.AssetCheckSeverity.ERROR if own[0].expectation.blocking else dg.AssetCheckSeverity.WARN,
            metadata={"failed_rows": failed} | ({"rows": dg.MetadataValue.table(rows)} if rows else {}),
        )


def _records(validation: ValidationResult) -> Iterator[dg.TableRecord]:
    names = [name for name in ("_file", "_row", "root_id", "date", "security_id") if name in validation.failed]
    places = validation.failed[names].head(ROWS_SHOWN).astype(str).fillna("").to_dict("records")
    for place, message in zip(places, validation.messages(ROWS_SHOWN), strict=False):
        yield dg.TableRecord({name.strip("_"): value for name, value in place.items()} | {"problem": message})
