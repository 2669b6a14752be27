"""What all assets share: the run behind them, their schemas, and suites shown as asset checks."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dagster as dg

from calculators.errors import CalculationError
from expectations.claims import Suite
from expectations.judge import Verdict
from expectations.records import record
from indexstore.errors import InputError, StoreError
from indexstore.families import all_feeds
from indexstore.store.tables import Table
from orchestration.links import validations_folder
from orchestration.run import Run

RUN = "run"  # the resource key
ROWS_SHOWN = 25


@contextmanager
def working(context: dg.AssetExecutionContext, label: str) -> Iterator[Run]:
    """The run, for one step. After any step has failed, no other works and nothing is committed."""
    run: Run = getattr(context.resources, RUN)
    if run.error is not None:
        raise dg.Failure(f"not run, because an earlier step failed: {run.error}", allow_retries=False)
    if context.run.run_id not in run.draft.pending.run_ids:
        run.draft.pending.run_ids.append(context.run.run_id)
    run.progress(label, 0)
    try:
        yield run
    except (InputError, CalculationError, StoreError) as error:
        run.error = error
        raise dg.Failure(str(error), allow_retries=False) from None
    except BaseException as error:
        run.error = error
        raise


def schema_metadata(columns: Sequence[tuple[str, str, str]]) -> dict[str, Any]:
    schema = dg.TableSchema([dg.TableColumn(name, kind, description) for name, kind, description in columns])
    return {"dagster/column_schema": schema}


def table_schema(table: Table) -> dict[str, Any]:
    return schema_metadata([(name, kind, description) for name, (kind, description) in table.columns.items()])


def table_metadata(run: Run, table: Table, months: Sequence[str] | None = None) -> dict[str, Any]:
    """How much of a table this run calculated."""
    parts = [part for part in run.draft.parts(table.name, run.basis) if months is None or part.month in months]
    found = sorted(str(part.month) for part in parts)
    span = {"months": found[0] if found[0] == found[-1] else f"{found[0]} to {found[-1]}"} if found else {}
    return {"dagster/row_count": sum(part.rows for part in parts), **span, "basis": run.basis, "load": run.feeds.load}


def check_specs(suite: Suite) -> list[dg.AssetCheckSpec]:
    """None blocks in Dagster's sense, which would stop unrelated indices too: publication reads the stored verdicts."""
    blocking = {claim.check: claim.blocking for claim in suite.claims}
    effect = "refuses the load" if suite.table in all_feeds() else "holds back that index's day, and no other index"
    return [
        dg.AssetCheckSpec(name, asset=suite.table, description=f"A failure {effect if blocks else 'is a warning'}.")
        for name, blocks in blocking.items()
    ]


def check_results(
    context: dg.AssetExecutionContext, table: str, verdicts: Sequence[Verdict]
) -> Iterator[dg.AssetCheckResult]:
    record(validations_folder(getattr(context.resources, RUN).folder), table, context.run.run_id, verdicts)
    for name in dict.fromkeys(verdict.claim.check for verdict in verdicts):
        if dg.AssetCheckKey(dg.AssetKey(table), name) not in context.selected_asset_check_keys:
            continue
        own = [verdict for verdict in verdicts if verdict.claim.check == name]
        failed = sum(len(verdict.failed) for verdict in own)
        rows = [row for verdict in own if len(verdict.failed) for row in _records(verdict)][:ROWS_SHOWN]
        yield dg.AssetCheckResult(
            passed=not failed,
            asset_key=table,
            check_name=name,
            severity=dg.AssetCheckSeverity.ERROR if own[0].claim.blocking else dg.AssetCheckSeverity.WARN,
            metadata={"failed_rows": failed} | ({"rows": dg.MetadataValue.table(rows)} if rows else {}),
        )


def _records(verdict: Verdict) -> Iterator[dg.TableRecord]:
    names = [name for name in ("_file", "_row", "root_id", "date", "security_id") if name in verdict.failed]
    places = verdict.failed[names].head(ROWS_SHOWN).astype(str).fillna("").to_dict("records")
    for place, message in zip(places, verdict.messages(ROWS_SHOWN), strict=False):
        yield dg.TableRecord({name.strip("_"): value for name, value in place.items()} | {"problem": message})
