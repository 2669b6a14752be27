"""What the manual points at exists: pages, headings, pictures, files, tests, commands and options."""

import importlib
import re

import pytest
import typer

from indexloom.cli import app
from tests.manual.pages import PAGES, prose, quoted
from tests.support import ROOT

FOLDERS = ("indexloom", "orchestration", "dbt_project", "expectations", "indexstore", "calculators", "tests")
CODE = [
    path
    for folder in (*FOLDERS, "benchmarks", "docs", "examples")
    for path in (ROOT / folder).rglob("*")
    if path.suffix in (".py", ".sql")
]
TESTS = {name for path in CODE for name in re.findall(r"^def (test_\w+)", path.read_text(), re.MULTILINE)}
COMMANDS = typer.main.get_command(app).commands


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = ((ROOT / page).parent / name).resolve() if name else ROOT / page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target.relative_to(ROOT).as_posix()), link


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if page.startswith("docs/") and f"({page})" not in PAGES["README.md"]] == []


@pytest.mark.parametrize("page", PAGES)
def test_files_and_tests_that_are_named_exist(page):
    words = [word for code in quoted(page) for word in code.replace("::", " ").split()]
    files = [word for word in words if re.fullmatch(r"[a-z_/]+\.(py|sql)", word)]
    assert [name for name in files if not any(path.match(name) for path in CODE)] == []
    assert [word for word in words if re.fullmatch(r"test_\w+", word) and word not in TESTS] == []


@pytest.mark.parametrize(
    "name", [path.stem for path in sorted(ROOT.glob("benchmarks/*.py")) if "__main__" in path.read_text()]
)
def test_each_benchmark_can_be_imported(name):
    assert callable(importlib.import_module(f"benchmarks.{name}").main)
