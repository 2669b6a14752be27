"""Great Expectations' data docs, in a frame of our own: its stock page loads scripts and a logo from other hosts."""

import html
import warnings
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import great_expectations as gx
import jinja2
from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult
from great_expectations.core.run_identifier import RunIdentifier
from great_expectations.render.renderer import ExpectationSuitePageRenderer, ValidationResultsPageRenderer
from great_expectations.render.view import DefaultJinjaPageView

from expectations.builders import Suite
from expectations.records import recorded
from expectations.validator import expectation_suite

TEMPLATES = Path(__file__).parent / "templates"


class _Sections(DefaultJinjaPageView):
    _template = "sections.j2"


def pages(suites: Mapping[Suite, str], validations: Path) -> Iterator[tuple[str, str]]:
    """Yield the file name and HTML of a page for each suite, which maps to its table's description, and of their
    index.
    """
    gx.get_context(mode="ephemeral")
    frame = jinja2.Template((TEMPLATES / "frame.j2").read_text(), autoescape=True)
    view, listed = _Sections(custom_views_directory=str(TEMPLATES)), []
    for suite, description in suites.items():
        found = recorded(validations, suite.table)
        for earlier in found[1:]:
            earlier["claims"] = [expectation for expectation in earlier["claims"] if expectation["failed"]]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parts = [
                (heading, _note(each), view.render(ValidationResultsPageRenderer().render(_result(suite.table, each))))
                for heading, each in zip(("Latest validation", "Latest failure"), found, strict=False)
            ]
            if not found:
                document = ExpectationSuitePageRenderer().render(expectation_suite(suite.table, suite.expectations))
                parts = [("Expectations", "No row of this table has been validated yet.", view.render(document))]
        yield f"{suite.table}.html", frame.render(title=suite.table, description=description, parts=parts)
        listed.append(
            (suite.table, len(suite.expectations), *((_time(found[0]), _state(found[0])) if found else ("", "")))
        )
    listed.sort(key=lambda row: (["failed", "warned", "passed", ""].index(row[3]), row[0]))
    yield "index.html", frame.render(title="Data docs", suites=listed)


def _time(validation: dict[str, Any]) -> str:
    return f"{datetime.fromisoformat(validation['time']):%Y-%m-%d %H:%M} UTC"


def _state(validation: dict[str, Any]) -> str:
    failed = [expectation["blocking"] for expectation in validation["claims"] if expectation["failed"]]
    return "failed" if any(failed) else "warned" if failed else "passed"


def _note(validation: dict[str, Any]) -> str:
    rows, failed = (
        validation["claims"][0]["rows"],
        {expectation["check"] for expectation in validation["claims"] if expectation["failed"]},
    )
    result = f"Not met: {', '.join(sorted(failed))}." if failed else "Every expectation was met."
    return f"{rows:,} rows, validated at {_time(validation)} in the Dagster run {validation['run_id']}. {result}"


def _result(table: str, validation: dict[str, Any]) -> Any:
    results = [
        ExpectationValidationResult(
            success=not expectation["failed"],
            expectation_config=getattr(gx.expectations, expectation["expectation"])(
                **expectation["arguments"]
            ).configuration,
            result={
                "element_count": expectation["rows"],
                "unexpected_count": expectation["failed"],
                "unexpected_percent": 100 * expectation["failed"] / expectation["rows"],
                # The renderer does not escape values.
                "partial_unexpected_list": [html.escape(line) for line in expectation["sample"]],
            },
        )
        for expectation in sorted(validation["claims"], key=lambda expectation: not expectation["failed"])
    ]
    met = sum(result.success for result in results)
    statistics = {
        "evaluated_expectations": len(results),
        "successful_expectations": met,
        "unsuccessful_expectations": len(results) - met,
        "success_percent": 100 * met / len(results),
    }
    meta = {"run_id": RunIdentifier(validation["run_id"]), "great_expectations_version": gx.__version__}
    return ExpectationSuiteValidationResult(met == len(results), results, table, statistics=statistics, meta=meta)
