"""The map of the policies points at code and tests that exist, and the docs cover every kind of decision."""

import re

from orchestration.operations.decision_kinds import KINDS
from tests.support import ROOT, cli

PAGE = (ROOT / "docs" / "governance.md").read_text()
MAP = (ROOT / "docs" / "methodologies" / "policies.md").read_text()


def test_every_rule_names_real_code_and_tests():
    rows = [
        line.split("|")[1:-1]
        for line in MAP.partition("| chapter and rule |")[2].partition("\n\n")[0].splitlines()[2:]
        if line.startswith("|")
    ]
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert len(rows) > 20
    for rule, _, code, tested in rows:
        files, names = re.findall(r"`(.+?)`", code), re.findall(r"`(.+?)`", tested)
        assert files and all((ROOT / name).is_file() for name in files), rule
        assert names and all(f"def {name}(" in tests for name in names), rule


def test_every_kind_of_decision_is_in_the_help_and_the_docs():
    helped = cli("decide", "--help")[1]
    for kind in (kind.replace("_", "-") for kind in KINDS):
        assert re.search(rf"^ +{kind} +\[?--", helped, re.MULTILINE) and re.search(rf"`(decide )?{kind}[` ]", PAGE), (
            kind
        )
