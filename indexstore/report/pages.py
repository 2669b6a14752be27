"""Pages as HTML. Each is one file, with its styles, script and charts inside, so that it can be sent on alone."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from indexstore.report import formats, phrases
from indexstore.report.changes import last_rebalance, monthly_turnover
from indexstore.report.composition import composition
from indexstore.report.oversight import hold, quality, revisions
from indexstore.report.performance import performance
from indexstore.report.record import Record

TEMPLATES = Path(__file__).parent / "templates"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    names = ("number", "percent", "day", "heading", "words", "counted")
    environment.filters |= {name: getattr(formats, name) for name in names}
    return environment


def render(template: str, **facts: Any) -> str:
    return _environment().get_template(f"{template}.html").render(facts)


def factsheet_facts(record: Record) -> dict[str, Any]:
    rules: dict[str, list[str]] = {}
    for topic, sentence in (*record.profile.rules(record.definition), *phrases.basics(record.definition)):
        rules.setdefault(topic, []).append(sentence)
    return {
        "record": record,
        "hold": hold(record.results, record.root),
        **performance(record),
        **composition(record),
        "rebalance": last_rebalance(record),
        "turnover": monthly_turnover(record),
        "quality": quality(record),
        "revisions": revisions(record),
        "rules": rules,
    }
