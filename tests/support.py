"""Paths and helpers that many tests share."""

import io
import os
import shutil
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from textwrap import dedent
from unittest import mock

import pandas as pd
import pytest
import yaml

from indexloom import Project
from indexloom.cli import main

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
DATA = Path(os.environ.get("INDEXLOOM_TEST_DATA", ROOT.parent / "shared" / "data"))
RELEASES = Path(os.environ.get("INDEXLOOM_TEST_RELEASES", DATA.parent / "releases"))

needs_releases = pytest.mark.skipif(not RELEASES.is_dir(), reason="the large stores are absent; see docs/developing.md")
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the publishers' files are absent; see docs/developing.md")


def copy_case(name, folder):
    """A case as a project of its own, not yet run."""
    return Project(shutil.copytree(CASES / name, folder / name, ignore=shutil.ignore_patterns("expected")))


def make_project(folder, definitions, **feeds):
    """A project from definitions (dicts) and feeds (CSV text, frames, or lists of dicts)."""
    for name in ("indices", "inbox"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for number, definition in enumerate(definitions):
        (folder / "indices" / f"{number}.yaml").write_text(yaml.safe_dump(definition, sort_keys=False))
    for name, rows in feeds.items():
        text = dedent(rows).lstrip() if isinstance(rows, str) else pd.DataFrame(rows).to_csv(index=False)
        (folder / "inbox" / f"{name}.csv").write_text(text)
    return Project(folder)


def cli(*arguments):
    """Run the command line in this process. Returns its exit status, standard output and standard error."""
    out, err = io.TextIOWrapper(io.BytesIO(), encoding="utf-8"), io.StringIO()
    argv = ["indexloom", *map(str, arguments)]
    with mock.patch("sys.argv", argv), redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main()
    out.seek(0)
    return stop.value.code or 0, out.read(), err.getvalue()


def files_in(folder):
    """The content of every file under a folder."""
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_matches_case(project, name, table="levels", tolerance=1e-9):
    """Every expected row of `levels` or `analytics` is there, within a relative tolerance (of 100 for income)."""
    expected = pd.read_csv(CASES / name / "expected" / f"{table}.csv", parse_dates=["date"])
    both = expected.merge(getattr(project, table)(), how="left", on=["index_id", "date"], suffixes=("", "_ours"))
    for column in expected.columns[2:]:
        scale = 100 if "income" in column else both[column].abs()
        wrong = both[both[column].notna() & ~((both[f"{column}_ours"] - both[column]).abs() <= tolerance * scale)]
        assert wrong.empty, wrong[["index_id", "date", column, f"{column}_ours"]].head(10).to_string()


def assert_members_match_case(project, name):
    expected = pd.read_csv(CASES / name / "expected" / "members.csv")
    for (index, month), rows in expected.groupby(["index_id", "rebalance"]):
        ours = project.eligibility(index, month)
        assert set(ours["security_id"][ours["eligible"]]) == set(rows["security_id"]), (index, month)
