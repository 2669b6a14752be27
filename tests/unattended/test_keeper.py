import subprocess
import sys

import psutil

from tests.support import ROOT
from tests.unattended.helpers import PATIENCE, still_running

STUBBORN = "import signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); print(flush=True); time.sleep(900)"
PARENT = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {STUBBORN!r}])"
KEEPER = "import sys; from orchestration import keeper; keeper.GRACE = 0.5; sys.exit(keeper.keep(sys.argv[1:]))"


def test_when_its_owner_dies_even_a_stubborn_grandchild_is_ended():
    command = [sys.executable, "-c", KEEPER, sys.executable, "-c", PARENT]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as keeper:
        keeper.stdout.readline()
        family = psutil.Process(keeper.pid).children(recursive=True)
        keeper.stdin.close()  # as the system does for a process that is killed
        assert (keeper.wait(PATIENCE), len(family), still_running(family)) == (0, 2, [])
