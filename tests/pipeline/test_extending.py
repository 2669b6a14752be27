"""What docs/extending.md promises a contributor, tried on a copy of the code."""

import io
import os
import shutil
import subprocess
import sys
from textwrap import dedent

import pandas as pd
import pytest

from tests.releases.stores import HERE, unpack
from tests.support import ROOT, make_project

pytestmark = pytest.mark.slow


@pytest.fixture
def code(tmp_path):
    for name in ("indexloom", "orchestration", "dbt_project", "expectations", "indexstore"):
        shutil.copytree(ROOT / name, tmp_path / "code" / name)
    return tmp_path / "code"


def indexloom(code, project, *arguments):
    command = [sys.executable, "-m", "indexloom", *arguments, "--project", project.path]
    done = subprocess.run(command, cwd=code, env=os.environ | {"PYTHONPATH": str(code)}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def insert(path, before, text):
    assert path.read_text().count(before) == 1
    path.write_text(path.read_text().replace(before, text + before))


def test_a_bond_eligibility_key_needs_its_model_its_sql_and_its_words(code, tmp_path):
    insert(code / "indexstore/families/bond/definition.py", "    issuer_in:", "    min_price: float | None = None\n")
    insert(
        code / "dbt_project/models/bond/bond_failed_rules.sql",
        "        case when bonds.agencies <",
        "        case when prices.price < limits.min_price then 'min_price' end,\n",
    )
    insert(
        code / "indexstore/families/bond/factsheet.py",
        "    if rules.issuer_in:",
        '    if rules.min_price:\n        yield f"The price must be at least {rules.min_price:g}."\n',
    )
    project = unpack(HERE / "0.1.0" / "mixed.tar.xz", tmp_path)
    definition = "id: DEAR\nfamily: bond\nbase_date: 2023-12-29\neligibility: {min_price: 95}\n"
    (project.path / "indices" / "dear.yaml").write_text(definition)
    indexloom(code, project, "run", "--to", "2024-01-03")
    rows = pd.read_csv(io.StringIO(indexloom(code, project, "eligibility", "DEAR", "--rebalance", "2023-12")))
    cheap = rows["price"] < 95
    assert 0 < cheap.sum() < len(rows) and rows["reasons"].str.contains("min_price", na=False).equals(cheap)
    indexloom(code, project, "report", "DEAR")
    assert any("The price must be at least 95." in page.read_text() for page in project.path.glob("report/**/*.html"))
    indexloom(code, project, "verify", "--index", "BONDS", "--to", "2024-01-03")


# As written against release 0.1.0, whose stages did not have to declare all that they read.
FAMILY = {
    "indexstore/families/twice/__init__.py": """
        from typing import Literal
        from calculators.arrays import DUSK, as_day
        from indexstore.definitions.common import Definition
        from indexstore.errors import InputError
        from indexstore.families import families
        from indexstore.families.family import Family, Finding
        from indexstore.feeds.spec import DATE, Column, Feed
        from indexstore.results import Results
        from indexstore.store.tables import COVERAGE, INDEX_DAY, REBALANCE, Table

        class Twice(Definition):
            family: Literal["twice"]

        MARKS = Feed("marks", "Marks.", (DATE, Column("mark", "number", "A mark")), key=("date",))
        LEVELS = Table("twice_levels", "Twice the mark.", {**INDEX_DAY, "level": ("number", "The level")})
        FAMILY = Family(
            "twice", Twice, (MARKS,), LEVELS, ("level",),
            last_day=lambda _, feeds: as_day(feeds.frame("marks")["date"].max()),
        )
        """,
    "indexstore/families/twice/factsheet.py": """
        from indexstore.report.profile import Profile
        PROFILE = Profile("Twice", lambda _: [("Calculation", "Twice the mark.")])
        """,
    "orchestration/families/twice/__init__.py": """
        from calculators.arrays import as_days, chain
        from calculators.asof import InForce
        from calculators.children import Membership
        from indexstore.families.twice import LEVELS
        from orchestration.plan import Due
        from orchestration.run import Run
        from orchestration.stages import OTHER_LEVELS, Pipeline, Rows, Stage

        def levels(run: Run):
            for due in run.due("twice"):
                rows = run.feeds.frame("marks")
                days = as_days(rows["date"])
                rows = rows[due.covers(days) & run.feeds.calendar(due.definition.calendar).is_open(days)]
                yield {LEVELS: rows.assign(root_id=due.id, index_id=due.id, level=2 * rows["mark"])}

        PIPELINE = Pipeline(("twice",), (Stage((LEVELS,), levels, ("marks",)),))
        """,
    "expectations/families/twice.py": """
        from expectations import claims
        from expectations.claims import Claim, Suite
        SUITES = (Suite("twice_levels", (claims.between("levels_are_small", "level", 0, 20, "it is {level}", False),)),)
        """,
    "indexloom/families/twice/__init__.py": "",
    "indexloom/families/twice/explain.py": """
        import pandas as pd
        from indexloom.families.hooks import CONTRIBUTION, INPUT, Explanation, Step, input_rows
        from indexloom.families.market import SimulatedMarket
        from indexloom.importers.source import Context, Option, Source, Table, Tables

        def explain(results, index_id, day, security_id):
            marks = input_rows("marks", results.feeds(index_id, day).frame("marks"), "mark", "mark")
            return Explanation([Step("level", "L = 2 x mark", "2 x 11", 22.0)], marks)

        def contributions(results, index_id, first, last):
            return pd.DataFrame(columns=CONTRIBUTION).astype(dict.fromkeys(CONTRIBUTION[2:], float))
        """,
}


def add_family(code):
    for name, text in FAMILY.items():
        (code / name).parent.mkdir(exist_ok=True)
        (code / name).write_text(dedent(text))


def test_a_family_written_for_the_first_release_still_works(code, tmp_path):
    add_family(code)
    definition = {"id": "X", "family": "twice", "base_date": "2024-01-05"}
    project = make_project(
        tmp_path / "p", [definition], marks="date,mark\n2024-01-05,10\n2024-01-06,5\n2024-01-08,11\n"
    )
    indexloom(code, project, "run")
    assert indexloom(code, project, "levels").split()[1:] == ["X,2024-01-05,20.0", "X,2024-01-08,22.0"]
    explained = indexloom(code, project, "explain", "X")
    assert "L = 2 x mark" in explained and "Warning levels_are_small: it is 22.0" in explained
    assert "bit for bit" in indexloom(code, project, "verify")
