"""Running claims through Great Expectations."""

import logging
import uuid
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from expectations.claims import Claim

WHOLE = 5_000  # rows that the suite is given unfiltered; beyond these it judges only the suspects


@dataclass(frozen=True)
class Verdict:
    claim: Claim
    failed: pd.DataFrame
    rows: int = 0  # how many were judged

    def messages(self, limit: int | None = None) -> list[str]:
        rows = self.failed.iloc[:limit].to_dict("records")
        return [self.claim.message.format_map({key: _shown(value) for key, value in row.items()}) for row in rows]


class Judge:
    """Takes a table in pieces and gives a verdict for each claim. Pieces must not share a key."""

    def __init__(self, name: str, claims: Sequence[Claim]) -> None:
        self.name, self.claims = name, claims
        self.rows = 0
        self._pieces: list[pd.DataFrame] = []

    def add(self, rows: pd.DataFrame) -> None:
        if not self.claims or rows.empty:
            return
        keep = np.arange(self.rows, self.rows + len(rows)) < WHOLE
        self.rows += len(rows)
        if not keep.all():
            for claim in self.claims:
                keep |= np.asarray(claim.suspects(rows), dtype=bool)
        self._pieces.append(rows[keep])

    def kept(self) -> tuple[list[pd.DataFrame], int]:
        """The rows that the suite must see, and how many were taken in all."""
        return self._pieces, self.rows

    def absorb(self, pieces: Sequence[pd.DataFrame], rows: int) -> None:
        """Take what another judge `kept`. The suite then sees the rows that it would have, had they been added here."""
        total = self.rows + rows
        for piece in pieces:
            self.add(piece)
        self.rows = total

    def verdicts(self) -> list[Verdict]:
        if not self._pieces:
            return [Verdict(claim, pd.DataFrame()) for claim in self.claims]
        rows = pd.concat(self._pieces, ignore_index=True)
        # An empty column can break no claim but that it is present.
        judged = [
            claim
            for claim in self.claims
            if claim.expectation.endswith("NotBeNull") or any(rows[name].notna().any() for name in claim.columns)
        ]
        failures = _failures(rows, judged) if judged else {}
        return [Verdict(claim, rows.iloc[failures.get(claim, [])], self.rows) for claim in self.claims]


def expectation_suite(name: str, claims: Sequence[Claim]) -> Any:
    """The claims as a Great Expectations suite."""
    import great_expectations as gx

    expectations = [
        getattr(gx.expectations, claim.expectation)(
            **claim.arguments,
            meta={"check": claim.check, "position": position},
            severity="critical" if claim.blocking else "warning",
        )
        for position, claim in enumerate(claims)
    ]
    return gx.ExpectationSuite(name, expectations=expectations)


def _failures(rows: pd.DataFrame, claims: Sequence[Claim]) -> dict[Claim, list[int]]:
    """The positions of the rows that break each claim."""
    columns = list(dict.fromkeys(name for claim in claims for name in claim.columns))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        batch = _batches().get_batch({"dataframe": rows[columns]})
        outcome = batch.validate(
            expectation_suite(uuid.uuid4().hex, claims),
            result_format={"result_format": "COMPLETE", "partial_unexpected_count": 0},
        )
    failures = {}
    for result in outcome.results:
        if "unexpected_index_list" not in result.result:
            raise RuntimeError(f"{result.expectation_config} could not be judged: {result.exception_info}")
        failures[claims[result.expectation_config.meta["position"]]] = list(result.result["unexpected_index_list"])
    return failures


@cache
def _batches() -> Any:
    import great_expectations as gx  # takes seconds, so only when there are rows to judge
    from great_expectations.data_context.types.base import ProgressBarsConfig

    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("indexloom").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("rows")


def _shown(value: Any) -> Any:
    return value.date() if isinstance(value, pd.Timestamp) else value
