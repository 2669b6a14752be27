"""Running expectations through Great Expectations."""

import logging
import uuid
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from expectations.builders import Expectation

WHOLE = 5_000  # rows that the suite is given unfiltered; beyond these it validates only the suspects


@dataclass(frozen=True)
class ValidationResult:
    expectation: Expectation
    failed: pd.DataFrame
    rows: int = 0  # how many were validated

    def messages(self, limit: int | None = None) -> list[str]:
        """Return the message for each failed row, or for the first few."""
        rows = self.failed.iloc[:limit].to_dict("records")
        return [self.expectation.message.format_map({key: _shown(value) for key, value in row.items()}) for row in rows]


class Validator:
    """Takes a table in pieces and gives a validation result for each expectation. Pieces must not share a key."""

    def __init__(self, name: str, expectations: Sequence[Expectation]) -> None:
        self.name, self.expectations = name, expectations
        self.rows = 0
        self._pieces: list[pd.DataFrame] = []

    def add(self, rows: pd.DataFrame) -> None:
        if not self.expectations or rows.empty:
            return
        keep = np.arange(self.rows, self.rows + len(rows)) < WHOLE
        self.rows += len(rows)
        if not keep.all():
            for expectation in self.expectations:
                keep |= np.asarray(expectation.suspects(rows), dtype=bool)
        self._pieces.append(rows[keep])

    def kept(self) -> tuple[list[pd.DataFrame], int]:
        """Return the rows that the suite must see, and how many were taken in all."""
        return self._pieces, self.rows

    def absorb(self, pieces: Sequence[pd.DataFrame], rows: int) -> None:
        """Take what another validator `kept`. The suite then sees the same rows as if they were added here."""
        total = self.rows + rows
        for piece in pieces:
            self.add(piece)
        self.rows = total

    def validations(self) -> list[ValidationResult]:
        """Return the result of each expectation on all the rows that were added."""
        if not self._pieces:
            return [ValidationResult(expectation, pd.DataFrame()) for expectation in self.expectations]
        rows = pd.concat(self._pieces, ignore_index=True)
        # An empty column can break no expectation but that it is present.
        tested = [
            expectation
            for expectation in self.expectations
            if expectation.kind.endswith("NotBeNull") or any(rows[name].notna().any() for name in expectation.columns)
        ]
        failures = _failures(rows, tested) if tested else {}
        return [
            ValidationResult(expectation, rows.iloc[failures.get(expectation, [])], self.rows)
            for expectation in self.expectations
        ]


def expectation_suite(name: str, expectations: Sequence[Expectation]) -> Any:
    """Return the expectations as a Great Expectations suite."""
    import great_expectations as gx

    expectations = [
        getattr(gx.expectations, expectation.kind)(
            **expectation.arguments,
            meta={"check": expectation.check, "position": position},
            severity="critical" if expectation.blocking else "warning",
        )
        for position, expectation in enumerate(expectations)
    ]
    return gx.ExpectationSuite(name, expectations=expectations)


def _failures(rows: pd.DataFrame, expectations: Sequence[Expectation]) -> dict[Expectation, list[int]]:
    """The positions of the rows that break each expectation."""
    columns = list(dict.fromkeys(name for expectation in expectations for name in expectation.columns))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        batch = _batches().get_batch({"dataframe": rows[columns]})
        outcome = batch.validate(
            expectation_suite(uuid.uuid4().hex, expectations),
            result_format={"result_format": "COMPLETE", "partial_unexpected_count": 0},
        )
    failures = {}
    for result in outcome.results:
        if "unexpected_index_list" not in result.result:
            raise RuntimeError(f"{result.expectation_config} could not be validated: {result.exception_info}")
        failures[expectations[result.expectation_config.meta["position"]]] = list(
            result.result["unexpected_index_list"]
        )
    return failures


@cache
def _batches() -> Any:
    import great_expectations as gx  # takes seconds, so only when there are rows to validate
    from great_expectations.data_context.types.base import ProgressBarsConfig

    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("indexloom").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("rows")


def _shown(value: Any) -> Any:
    return value.date() if isinstance(value, pd.Timestamp) else value
