import subprocess
import sys

import pytest
from typer.testing import CliRunner

import indexloom
from indexloom.cli import app
from indexloom.importers import sources
from tests.importers.helpers import feed, write
from tests.support import ROOT

SERIES = "DATE,SP500\n2024-01-02,4742.83\n"


def invoke(*arguments):
    return CliRunner().invoke(app, ["import", *map(str, arguments)], catch_exceptions=False)


def test_a_sources_options_may_stand_anywhere(project, tmp_path):
    file = write(tmp_path / "s.csv", SERIES)
    first = invoke("fred", "--feed", "levels", file, "--project", project, "--id=SPX")
    assert first.stdout == "feed,file,rows,status\nlevels,inbox/levels/fred.csv,1,new\n"
    assert feed(project, "levels")["index_id"].tolist() == ["SPX"]
    assert "Nothing new" in invoke("-p", project, "--id", "SPX", "fred", file, "--feed=levels").stderr


def test_an_option_needs_a_value(project):
    with pytest.raises(indexloom.InputError, match="'--date' needs a value"):
        invoke("fedinvest", "p.csv", "-p", project, "--date")


def test_help_lists_the_sources_and_their_options():
    assert all(f"  {name} " in invoke("--help").stdout for name in sources())
    assert "--date-order dmy|mdy" in invoke("tradeweb", "--help").stdout
    assert invoke().exit_code == 2


def test_bad_input_exits_2_without_a_traceback(project, tmp_path):
    file = write(tmp_path / "s.csv", SERIES + "2024-01-03,oops\n")
    command = [sys.executable, "-m", "indexloom", "import", "fred", file, "--project", project]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, done.stderr) == (2, f"error: {file}, row 3: SP500 'oops' is not a number\n")


def test_the_python_method_takes_one_path(project, tmp_path):
    written = indexloom.Project(project).import_files("fred", write(tmp_path / "s.csv", SERIES), feed="levels")
    assert written["file"].tolist() == ["inbox/levels/fred.csv"]
