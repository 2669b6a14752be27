import subprocess
import sys

import pytest
import typer

from indexloom import Project
from indexloom.cli import app
from tests.support import cli

COMMANDS = list(typer.main.get_command(app).commands)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_is_in_the_help_and_is_a_method(name):
    assert f"\n  {name} " in cli("--help")[1]
    assert callable(getattr(Project, "import_files" if name == "import" else name))


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import indexloom.cli", {"pandas", "numpy", "pydantic"}),
        ("import indexloom; indexloom.bond_analytics", {"dagster", "dbt", "great_expectations"}),
        ("import indexloom; indexloom.Project.init('X').levels()", {"dagster", "dbt", "numba", "scipy"}),
    ],
)
def test_what_is_not_needed_is_not_imported(code, unwanted, tmp_path):
    script = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert not unwanted & set(loaded.stdout.split())
