"""The product as pip installs it, away from the checkout."""

import os
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow


def call(*command, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(list(map(str, command)), cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def installed(folder, requirement):
    """A new environment with the product alone in it. It borrows the dependencies from this one, to save a download."""
    venv.create(folder, with_pip=True)
    packages = next(folder.glob("lib/*/site-packages"))
    call(folder / "bin" / "pip", "install", "--no-deps", requirement, folder=folder)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return packages


def names_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT, folder=folder)
    return installed(folder / "environment", next(folder.glob("*.whl")))


def test_the_wheel_runs_the_demo_and_writes_nothing_into_its_own_folder(from_wheel, tmp_path):
    program, before = from_wheel.parents[2] / "bin" / "indexloom", set(from_wheel.rglob("*"))
    call(program, "init", "X", "--demo", folder=tmp_path)
    summary = call(program, "run", "--project", "X", folder=tmp_path).splitlines()[1:]
    assert len(summary) == len(list(tmp_path.glob("X/indices/*.yaml")))
    assert all(",published," in line for line in summary)
    assert set(from_wheel.rglob("*")) == before


def test_a_git_url_installs_the_same_product(from_wheel, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is not a git checkout")
    packages = installed(tmp_path / "environment", f"git+{ROOT.as_uri()}")
    call(tmp_path / "environment" / "bin" / "indexloom", "init", "X", "--demo", folder=tmp_path)
    assert names_in(packages / "dbt_project") == names_in(from_wheel / "dbt_project")
    assert list(tmp_path.glob("X/indices/*.yaml"))
