"""The product as pip installs it, away from the checkout, used as the manual says."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from types import SimpleNamespace

import pytest

from tests.manual.pages import PAGES, blocks
from tests.support import ROOT

pytestmark = pytest.mark.slow
# The other pages' commands need downloads or servers: tests/examples and tests/cluster run their like.
ON_THE_DEMO = ["reference", "bond-instruments", "analysis", "live", "governance", "auditing"]


def call(*command, folder, programs=None):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"} if programs else {}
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


@pytest.fixture(scope="module")
def demo(from_wheel, tmp_path_factory):
    folder, programs = tmp_path_factory.mktemp("demo"), from_wheel.parents[2] / "bin"
    before = set(from_wheel.rglob("*"))
    call("indexloom", "init", "X", "--demo", folder=folder, programs=programs)
    summary = call("indexloom", "run", "--project", "X", folder=folder, programs=programs).splitlines()[1:]
    return SimpleNamespace(path=folder / "X", programs=programs, summary=summary, installed=before)


def follow(page, demo, folder):
    """What a page's commands, programs and queries print, in its order, in a copy of the demo."""
    project = shutil.copytree(demo.path, folder / "demo")
    runners = {"sh": ("bash", "-ec"), "python": ("python", "-c"), "sql": ("indexloom", "sql", "--")}
    found = blocks(page, *runners)
    return [call(*runners[language], code, folder=project, programs=demo.programs) for language, code in found]


def test_the_wheel_runs_the_demo_and_writes_nothing_into_its_own_folder(from_wheel, demo):
    assert len(demo.summary) == len(list(demo.path.glob("indices/*.yaml")))
    assert all(",published," in line for line in demo.summary)
    assert set(from_wheel.rglob("*")) == demo.installed


def test_the_readme_shows_the_demo_as_it_is(demo, tmp_path):
    (_, definition), (_, shown) = blocks("README.md", "yaml", "text")
    assert (demo.path / "indices" / "corporate.yaml").read_text().endswith(definition)
    assert follow("README.md", demo, tmp_path)[0].split() == shown.split()
    assert f"runs {len(demo.summary)} indices" in PAGES["README.md"]


@pytest.mark.parametrize("name", ON_THE_DEMO)
def test_the_examples_of_a_page_run_on_the_demo(name, demo, tmp_path):
    assert any(follow(f"docs/{name}.md", demo, tmp_path))


def test_the_tutorial_prints_what_it_shows(from_wheel, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    found = blocks("docs/tutorial.md", "sh", "text")
    script = "\necho ====\n".join(code if language == "sh" else ":" for language, code in found)
    printed = call("bash", "-ec", script, folder=tmp_path, programs=from_wheel.parents[2] / "bin").split("====")
    shown = {place - 1: code.split() for place, (language, code) in enumerate(found) if language == "text"}
    assert len(shown) == 5 and {place: printed[place].split() for place in shown} == shown
    # Par in millions, coupon, price and 30/360 days accrued, on the base date and on the next.
    bonds = [(500, 4, 96, 76, 96.4, 78), (300, 5, 100.5, 136, 100.7, 138), (200, 3, 88, 106, 88.6, 108)]
    before, after = (sum(b[0] * (b[n] + b[1] * b[n + 1] / 360) for b in bonds) for n in (2, 4))
    assert f"{100 * after / before:.4f}" in shown[1]


def test_a_git_url_installs_the_same_product(from_wheel, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is not a git checkout")
    packages = installed(tmp_path / "environment", f"git+{ROOT.as_uri()}")
    call(tmp_path / "environment" / "bin" / "indexloom", "init", "X", "--demo", folder=tmp_path)
    assert names_in(packages / "dbt_project") == names_in(from_wheel / "dbt_project")
    assert list(tmp_path.glob("X/indices/*.yaml"))
