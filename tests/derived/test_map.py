"""The map in docs/methodologies/derived.md points at code and tests that exist."""

import re

from tests.support import ROOT


def test_every_section_names_real_code_and_tests():
    table = (
        (ROOT / "docs" / "methodologies" / "derived.md").read_text().partition("| section of Index Mathematics |")[2]
    )
    rows = [line.split("|")[1:-1] for line in table.splitlines()[2:]]
    tests = "".join(path.read_text() for path in (ROOT / "tests" / "derived").glob("test_*.py"))
    assert len(rows) > 30
    for section, _, code, tested in rows:
        files, names = re.findall(r"`(.+?)`", code), re.findall(r"`(.+?)`", tested)
        assert files, section
        assert all((ROOT / "calculators" / "derived" / name).is_file() for name in files), section
        assert names or "case" in tested, section
        assert all(f"def {name}(" in tests for name in names), section
