"""A small project whose levels are known by hand, and what must hold of it after any fault."""

import multiprocessing
import resource
import shutil
import sys
import tempfile
from contextlib import contextmanager

import pytest

from indexloom import Project
from indexstore.folder import Folder
from indexstore.store.draft import unlisted_files
from indexstore.store.snapshot import Snapshot
from tests.support import cli, files_in, make_project

TWICE = {
    "id": "TWICE",
    "family": "derived",
    "type": "leveraged",
    "leverage": 2,
    "underlying": "X",
    "base_date": "2024-01-30",
}
HEADER = "index_id,date,level\n"
EARLIER = HEADER + "X,2024-01-30,100\nX,2024-01-31,110\n"
LATER = EARLIER + "X,2024-02-01,99\nX,2024-02-02,103.95\n"
LEVELS = [100, 120, 96, 105.6]  # twice the returns of 10%, -10% and 5%


def new_project(folder, levels=LATER):
    return make_project(folder, [TWICE], levels=levels).path


def levels_of(path):
    return list(Project(path).levels().get("level", []))


def kept_files(path):
    """The store and the published files."""
    return {
        f"{folder}/{name.as_posix()}": content
        for folder in ("store", "published")
        for name, content in files_in(path / folder).items()
    }


def for_subscribers(files):
    return {name: content for name, content in files.items() if name.startswith("published/") and "/." not in name}


class Trial:
    """A project that is about to be run, and what an undisturbed run makes of it."""

    def __init__(self, folder, start):
        self.folder, self.start, self.copies = folder, start, 0
        self.before, self.levels_before = kept_files(start), levels_of(start)
        Project(undisturbed := self.copy()).run()
        self.published = for_subscribers(kept_files(undisturbed))
        self._replayed = set()

    def copy(self, source=None):
        self.copies += 1
        return shutil.copytree(source or self.start, self.folder / f"copy-{self.copies}")

    def assert_sound(self, path):
        """Nothing is lost, the run's days are published all or none, and subscribers have only whole, true files."""
        files, levels = kept_files(path), levels_of(path)
        assert all(files.get(name) == content for name, content in self.before.items() if "/." not in name)
        assert for_subscribers(files).items() <= self.published.items()
        if levels == self.levels_before:
            assert for_subscribers(files) == for_subscribers(self.before)
        else:
            assert levels == pytest.approx(LEVELS, rel=1e-14)
        self._verify(path, (len(levels), "store/writing" in files))

    def _verify(self, path, state):
        """Hashes every time. A replay takes seconds, so it is made once for each state."""
        report = Project(path).verify(replay=state not in self._replayed)
        assert report.attrs["passed"], report.to_string()
        self._replayed.add(state)

    def assert_next_run_finishes(self, path):
        status, _, messages = cli("run", "--project", path)
        assert status == 0, messages
        self.assert_finished(path)

    def assert_finished(self, path):
        self.assert_sound(path)
        files = kept_files(path)
        assert levels_of(path) == pytest.approx(LEVELS, rel=1e-14)
        assert for_subscribers(files) == self.published
        assert unlisted_files(Snapshot(Folder(path).storage)) == []
        assert [name for name in files if name.endswith((".tmp", "/writing"))] == []


@contextmanager
def started(target, *arguments):
    """A process of its own, and a pipe to it. It is forked from one that has made the slow imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        [__name__, "orchestration.defs.executor", "great_expectations", "sqlalchemy", "alembic"]
    )
    ours, theirs = context.Pipe()
    process = context.Process(target=target, args=(theirs, *arguments))
    process.start()
    theirs.close()
    try:
        yield process, ours
    finally:
        process.kill()
        process.join()


def run(pipe, path, largest_file=None):
    """Sends "started", and then the command's exit status, output and messages."""
    tempfile.tempdir = tempfile.mkdtemp(dir=path.parent)  # a killed run cannot remove its scratch files
    if largest_file is not None:
        sys.dont_write_bytecode = True
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    pipe.send("started")
    pipe.send(cli("run", "--project", path))
