"""Starting Dagster's webserver and daemon for a project."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress

from indexstore.errors import InputError
from indexstore.folder import Folder
from orchestration.instance import dagster_home

HOST = "127.0.0.1"  # the UI has no login


def serve(folder: Folder, port: int) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise InputError(f"port {port} cannot be used ({error.strerror}); choose another with --port") from None
    home = dagster_home(folder)
    workspace = home / "workspace.yaml"
    workspace.write_text(
        "load_from: [{python_module: {module_name: orchestration.definitions, location_name: indexloom}}]"
    )
    environment = os.environ | {"DAGSTER_HOME": str(home), "INDEXLOOM_PROJECT": str(folder.path)}
    command = [sys.executable, "-m", "dagster", "dev", "-w", str(workspace), "--host", HOST, "--port", str(port)]
    with subprocess.Popen([*command, "--log-level", "warning"], env=environment, cwd=home) as server:
        with suppress(ValueError):  # only the main thread may handle signals
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            return server.wait()
        except KeyboardInterrupt:
            server.terminate()
            server.wait()
            return 0
