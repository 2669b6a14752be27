"""What the manual points at exists: pages, headings, pictures, files, tests, commands and options."""

import re
from itertools import groupby
from pathlib import Path

import pytest
import typer

from indexloom.cli import app
from indexloom.importers import sources
from tests.manual.pages import PAGES, blocks, prose, quoted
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


@pytest.mark.parametrize("page", PAGES)
def test_commands_and_options_that_are_named_exist(page):
    lines = [line for _, code in blocks(page, "sh", "console") for line in code.splitlines()] + quoted(page)
    for line in lines:
        if found := re.search(r"(?:^|[$|] )indexloom ([a-z]+)([^#|]*)", line):
            name, rest = found.groups()
            known = {"--help", *(flag for each in COMMANDS[name].params for flag in each.opts + each.secondary_opts)}
            if name == "import" and (source := sources().get(next(iter(rest.split()), ""))):
                known |= {f"--{option.name.replace('_', '-')}" for option in source.options}
            known |= {"--select", "--indirect-selection"} if name == "dbt" else set()  # dbt's own
            assert set(re.findall(r"--[a-z-]+", rest)) <= known, line


@pytest.mark.parametrize("heading", ["One price", "One restatement"])
def test_a_walk_through_the_tree_never_returns_to_a_folder(heading):
    section = PAGES["docs/architecture.md"].partition(f"## {heading}\n")[2].partition("\n## ")[0]
    paths = re.findall(r"^\| `([^`]+)`", section, re.MULTILINE)
    assert len(paths) > 10 and all((ROOT / path).is_file() for path in paths)
    for depth in (1, 2, 3):
        visited = [folder for folder, _ in groupby(Path(path).parent.parts[:depth] for path in paths)]
        assert len(visited) == len(set(visited)), visited
