import os
import shutil
import subprocess
import sys

from tests.support import ROOT

KERNEL = """
from calculators.compiled import kernel
from calculators.inner import number

@kernel()
def answer():
    return number()
"""
ROUTINE = "from calculators.compiled import routine\n\n@routine\ndef number():\n    return {}\n"


def printed(code, folder, **environment):
    kept = {name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "PYTHONPATH")}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.run(command, cwd=folder, env=kept | environment, capture_output=True, check=True).stdout.split()


def test_kernels_are_cached_outside_the_install_until_a_routine_changes(tmp_path):
    package = tmp_path / "install" / "calculators"
    package.mkdir(parents=True)
    shutil.copy(ROOT / "calculators" / "compiled.py", package)
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(KERNEL)
    code = "from calculators.outer import answer; print(answer(), len(answer.stats.cache_hits))"
    results = []
    for number in (1, 1, 2):
        (package / "inner.py").write_text(ROUTINE.format(number))
        results.append(printed(code, package.parent, HOME=str(tmp_path), XDG_CACHE_HOME=str(tmp_path / "cache")))
    assert results == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]
    assert {path.suffix for path in package.rglob("*")} == {".py"}


def test_the_bond_feeds_load_without_the_compiler():
    code = "import sys, indexstore.families.bond.instrument_feeds; print(*sys.modules)"
    assert not {b"numba", b"scipy"} & set(printed(code, ROOT))
