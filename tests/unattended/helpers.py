"""Servers that tests start on loopback, and a project that gets its prices a day at a time."""

import json
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import psutil
import yaml

from tests.support import CASES, ROOT, copy_case

LOOPBACK = "127.0.0.1"
PATIENCE = 900  # seconds; only a failing test waits this long, however busy the machine


def free_port():
    with socket.create_server((LOOPBACK, 0)) as server:
        return server.getsockname()[1]


def configure(path, **settings):
    (path / "indexloom.yaml").write_text(yaml.safe_dump(settings))


@contextmanager
def webhook():
    """A server with `url`, the `received` messages, their `headers`, and the `status` with which it answers."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.status == 200:
                server.received.append(message)
                server.headers.append(self.headers)
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer((LOOPBACK, 0), Handler)
    server.url, server.status = f"http://{LOOPBACK}:{server.server_port}/s3cret", 200
    server.received, server.headers = [], []
    server.events = lambda event: [message for message in server.received if message["event"] == event]
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()


class Vendor:
    """Delivers the prices of the case bond-basic, a file for each day."""

    def __init__(self, folder, history_to):
        self.project = copy_case("bond-basic", folder)
        self.inbox = self.project.path / "inbox" / "prices"
        self._prices = pd.read_csv(CASES / "bond-basic" / "inbox" / "prices.csv", dtype=str)
        self.inbox.with_suffix(".csv").unlink()
        self.inbox.mkdir()
        self._prices[self._prices["date"] <= history_to].to_csv(self.inbox / "history.csv", index=False)

    def text(self, day):
        return self._prices[self._prices["date"] == day].to_csv(index=False)

    def drop(self, day, text=None):
        (self.inbox / f"{day}.csv").write_text(text or self.text(day))


class Server:
    """`indexloom ui`, as a user starts it."""

    def __init__(self, path, *options):
        self.port, self.log = free_port(), path.parent / "ui.out"
        self.url = f"http://{LOOPBACK}:{self.port}"
        self._home = path / ".indexloom" / "dagster"
        command = [sys.executable, "-m", "indexloom", "ui", "-p", str(path), "--port", str(self.port), *options]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=log)

    def until(self, found, what):
        limit = time.monotonic() + PATIENCE
        while not (result := found()):
            alive = self.process.poll() is None and time.monotonic() < limit
            assert alive, f"no {what}:\n{self.log.read_text()}\n{self._dagster_log()}"
            time.sleep(1)
        return result

    def _dagster_log(self):
        log = self._home / "ui.log"
        return log.read_text()[-5000:] if log.exists() else ""

    def ready(self):
        self.until(lambda: "Dagster is at" in self.log.read_text(), "webserver")

    def ask(self, query):
        connection = HTTPConnection(LOOPBACK, self.port, timeout=PATIENCE)
        connection.request("POST", "/graphql", json.dumps({"query": query}), {"Content-Type": "application/json"})
        answer = json.load(connection.getresponse())
        assert not answer.get("errors"), answer
        return answer["data"]

    def runs(self):
        """Oldest first."""
        return self.ask("{runsOrError {... on Runs {results {id jobName status}}}}")["runsOrError"]["results"][::-1]

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self, sign=signal.SIGTERM):
        """Returns the exit status, and the processes that it started and left running."""
        started = self.family() if self.process.poll() is None else []
        self.process.send_signal(sign)
        status = self.process.wait(PATIENCE)
        left = still_running(started)
        for process in left:
            process.kill()
        return status, left


def still_running(processes):
    left = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                left.append(process)
    return left


@contextmanager
def chromium(executable, **options):
    """A page that can reach loopback and nothing else."""
    from playwright.sync_api import sync_playwright

    arguments = [f"--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE {LOOPBACK}", "--no-proxy-server", "--disable-gpu"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=arguments, timeout=PATIENCE * 1000)
        page = browser.new_page(**{"viewport": {"width": 1500, "height": 950}} | options)
        page.set_default_timeout(PATIENCE * 1000 / 3)
        yield page
        browser.close()
