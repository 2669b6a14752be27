"""The disk fails at each write and rename of a run in turn. Dagster's own databases are left to test_processes.py."""

import builtins
import errno
import io
import itertools
import os
import tempfile
from contextlib import contextmanager, nullcontext
from pathlib import Path

import dagster as dg
import pytest

from indexstore.folder import Folder
from orchestration.defs import executor
from orchestration.engine.run import open_run
from tests.faults.harness import kept_files
from tests.support import cli

pytestmark = pytest.mark.slow


class FailingDisk:
    """Of the writes, renames and removals under a folder, the nth fails. A write fails with part of a file written."""

    def __init__(self, folder, nth, before_failing):
        self.folder, self.nth, self.before_failing = folder, nth, before_failing
        self.count, self.failed = 0, None

    def _attempt(self, action, path):
        if isinstance(path, int) or not Path(path).is_relative_to(self.folder) or self.failed:
            return
        self.count += 1
        if self.count == self.nth:
            self.failed = f"{action} {Path(path).relative_to(self.folder)}"
            if action == "write":
                Path(path).write_bytes(b"PAR1,")
            self.before_failing()
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    @contextmanager
    def mounted(self):
        def opened(path, mode="r", *rest, _real=io.open, **options):
            if set(mode) & set("wax+"):
                self._attempt("write", path)
            return _real(path, mode, *rest, **options)

        def renaming(real):
            return lambda old, new, **options: self._attempt("rename to", new) or real(old, new, **options)

        def removed(path, _real=os.unlink, **options):
            if os.path.lexists(path):
                self._attempt("remove", path)
            return _real(path, **options)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(io, "open", opened)
            patch.setattr(builtins, "open", opened)
            patch.setattr(os, "unlink", removed)
            for name in ("replace", "rename", "link"):
                patch.setattr(os, name, renaming(getattr(os, name)))
            yield


def test_a_failure_or_a_stop_at_each_write_and_rename(daily_run, monkeypatch):
    instance = dg.DagsterInstance.ephemeral()
    monkeypatch.setattr(executor, "project_instance", lambda *_, **__: nullcontext(instance))
    failures, recovered = [], []

    def assert_recovers(path):
        daily_run.assert_sound(path)
        with open_run(Folder(path)):  # as a run begins; from the same files it would then go the same way
            pass
        if (files := kept_files(path)) not in recovered:
            daily_run.assert_next_run_finishes(path)
            recovered.append(files)

    for nth in itertools.count(1):
        path, stopped = daily_run.copy(), []
        (path / "scratch").mkdir()
        disk = FailingDisk(path, nth, lambda path=path, stopped=stopped: stopped.append(daily_run.copy(path)))
        with disk.mounted(), monkeypatch.context() as patch:
            patch.setattr(tempfile, "tempdir", str(path / "scratch"))
            status, _, messages = cli("run", "--project", path)
        if not disk.failed:
            break
        failures.append(disk.failed)
        if status == 0:  # only the report or a cache may be done without
            assert " .indexloom/" in disk.failed or (" report/" in disk.failed and "No space" in messages), messages
            daily_run.assert_finished(path)
        else:
            assert (status, "No space left on device" in messages) == (2, True), disk.failed
            assert_recovers(path)
        assert_recovers(*stopped)  # the folder as a kill at that moment would have left it

    daily_run.assert_finished(path)
    added = kept_files(path).keys() - daily_run.before.keys()
    assert {f"rename to {name}" for name in added} <= set(failures)
    assert sum(failure.startswith("write") for failure in failures) > len(added)
