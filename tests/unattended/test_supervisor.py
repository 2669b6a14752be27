import subprocess
import sys

import psutil

from tests.support import ROOT
from tests.unattended.helpers import PATIENCE, still_running

STUBBORN = "import signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); print(flush=True); time.sleep(900)"
PARENT = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {STUBBORN!r}])"
SUPERVISOR = """
import sys
from orchestration.operations import supervisor
supervisor.GRACE = 0.5
sys.exit(supervisor.supervise(sys.argv[1:]))
"""


def test_when_its_owner_dies_even_a_stubborn_grandchild_is_ended():
    command = [sys.executable, "-c", SUPERVISOR, sys.executable, "-c", PARENT]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as supervisor:
        supervisor.stdout.readline()
        family = psutil.Process(supervisor.pid).children(recursive=True)
        supervisor.stdin.close()  # as the system does for a process that is killed
        assert (supervisor.wait(PATIENCE), len(family), still_running(family)) == (0, 2, [])
