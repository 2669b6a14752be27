"""Serving dbt's docs and the data docs on loopback. Each is built when it is asked for."""

import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import urlsplit

from indexstore.folder import Folder
from orchestration.operations import docs_site
from orchestration.operations.links import CHECKS, MODELS, site_folder

HOST = "127.0.0.1"  # neither this nor Dagster's UI has a login


@contextmanager
def docs_server(folder: Folder, port: int) -> Iterator[str]:
    """Yields the address: on the port given if it is free, otherwise on any."""
    building, builds = threading.Lock(), list["subprocess.Popen[str]"]()
    docs_site.write_front_page(folder)

    class Handler(SimpleHTTPRequestHandler):
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments, directory=str(site_folder(folder)))

        def send_head(self) -> Any:
            # A web page elsewhere could otherwise read these under a name of its own that resolves to loopback.
            if self.headers.get("Host", "").partition(":")[0] not in (HOST, "localhost"):
                return self.send_error(HTTPStatus.FORBIDDEN)
            site = urlsplit(self.path).path.strip("/").partition("/")[0]
            with building:
                if site in (MODELS, CHECKS) and not docs_site.is_current(folder, site):
                    # In a process of its own, so that this one does not keep dbt and Great Expectations in memory.
                    command = [sys.executable, "-m", docs_site.__name__, str(folder.path), site]
                    builds[:] = [subprocess.Popen(command, stderr=subprocess.PIPE, text=True)]
                    errors = builds[0].communicate()[1]
                    if builds[0].returncode:
                        return self.send_error(HTTPStatus.INTERNAL_SERVER_ERROR, explain=errors[-1000:])
            return super().send_head()

        def end_headers(self) -> None:
            self.send_header("Cache-Control", "no-cache")
            super().end_headers()

        def log_message(self, *_: Any, **__: Any) -> None:
            pass

    try:
        server = ThreadingHTTPServer((HOST, port), Handler)
    except (OSError, OverflowError):
        server = ThreadingHTTPServer((HOST, 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://{HOST}:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()
        for build in builds:
            build.kill()
