"""Runs a command until standard input closes, then ends it and all that it started.

Whoever holds the other end of that pipe leaves no process behind, even if it is killed.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

GRACE = 20  # seconds to stop before being killed


def keep(command: list[str]) -> int:
    done = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: done.set())
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)

    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        done.set()

    threading.Thread(target=watch, daemon=True).start()
    while child.poll() is None and not done.wait(0.5):
        pass
    _end(child)
    return 0 if done.is_set() else 1


def _end(child: "subprocess.Popen[bytes]") -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(child.pid)], check=False)
        return
    with suppress(ProcessLookupError, PermissionError):  # the group is empty
        for sign, seconds in ((signal.SIGTERM, GRACE), (signal.SIGKILL, 2)):
            os.killpg(child.pid, sign)
            limit = time.monotonic() + seconds
            while time.monotonic() < limit:
                child.poll()
                os.killpg(child.pid, 0)
                time.sleep(0.1)


if __name__ == "__main__":
    sys.exit(keep(sys.argv[1:]))
