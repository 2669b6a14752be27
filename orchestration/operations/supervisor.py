"""Runs a command until standard input closes, then ends it and all that it started.

Whoever holds the other end of that pipe leaves no process behind, even if it is killed.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

GRACE = 8  # seconds to heed each request to stop


def supervise(command: list[str]) -> int:
    """Returns 0 if asked to stop, and 1 if the command stopped by itself."""
    asked = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: asked.set())
    child = subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, start_new_session=True
    )

    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        asked.set()

    def relay() -> None:
        """Ends when the last process that shares the command's output has."""
        while child.stdout and (text := os.read(child.stdout.fileno(), 2**16)):
            with suppress(OSError):
                os.write(sys.stdout.fileno(), text)

    output = threading.Thread(target=relay, daemon=True)
    output.start()
    threading.Thread(target=watch, daemon=True).start()
    while child.poll() is None and not asked.wait(0.5):
        pass
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(child.pid)], check=False)
    else:
        child.send_signal(signal.SIGINT)
        for sign in (signal.SIGTERM, signal.SIGKILL):
            output.join(GRACE)
            with suppress(ProcessLookupError, PermissionError):  # the group is empty
                os.killpg(child.pid, sign)
    output.join(GRACE)
    child.wait()
    return 0 if asked.is_set() else 1


if __name__ == "__main__":
    sys.exit(supervise(sys.argv[1:]))
