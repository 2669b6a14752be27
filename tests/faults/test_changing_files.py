"""An inbox file that changes under a run."""

import shutil
import threading

import pytest

from indexloom import Project
from indexstore import arrivals
from indexstore.errors import InputError
from indexstore.feeds.shared import LEVELS
from indexstore.reading.inbox import InboxFile
from orchestration.engine import load
from tests.faults.harness import LATER, kept_files
from tests.support import cli

CUT_SHORT = LATER[:-4]  # its last level reads 103, not 103.95


def grows(path):
    path.write_text(LATER)


def is_replaced(path):
    path.with_suffix(".tmp").write_text(LATER)
    path.with_suffix(".tmp").replace(path)


@pytest.mark.parametrize(
    ("change", "cause"),
    [(grows, "changed while"), (is_replaced, "changed while"), (lambda path: path.unlink(), "cannot be read")],
    ids=["grows", "is replaced", "goes"],
)
def test_a_file_that_changes_while_it_is_copied_is_not_loaded(daily_run, monkeypatch, change, cause):
    path, copyfile = daily_run.copy(), shutil.copyfile
    (feed := path / "inbox" / "levels.csv").write_text(CUT_SHORT)
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "copyfile", lambda old, new: (copyfile(old, new), old == feed and change(feed)))
        status, _, messages = cli("run", "--project", path)
    assert status == 2
    assert f"inbox/levels.csv: it {cause}" in messages
    assert kept_files(path) == daily_run.before
    if change is grows:
        daily_run.assert_next_run_finishes(path)


def test_a_download_that_pauses_is_not_taken_for_complete(daily_run, monkeypatch):
    path, copyfile = daily_run.copy(), shutil.copyfile
    feed = path / "inbox" / "levels.csv"
    the_rest = threading.Timer(0.1, grows, [feed])

    def between_two_writes(old, new):
        copyfile(old, new)
        the_rest.start()

    feed.write_text(CUT_SHORT)
    monkeypatch.setattr(shutil, "copyfile", between_two_writes)
    with pytest.raises(InputError, match="changed while"):
        arrivals.steady_copy(InboxFile(feed, "inbox/levels.csv", LEVELS), path / "copy")
    the_rest.join()


def test_a_file_that_goes_once_it_is_listed_is_reported(daily_run, monkeypatch):
    path, scan = daily_run.copy(), arrivals.scan_inbox
    feed = path / "inbox" / "levels.csv"
    monkeypatch.setattr(arrivals, "scan_inbox", lambda *given: (scan(*given), feed.unlink(missing_ok=True))[0])
    status, _, messages = cli("run", "--project", path)
    assert status == 2
    assert "inbox/levels.csv" in messages
    assert kept_files(path) == daily_run.before


def test_what_is_kept_is_what_was_read(daily_run, monkeypatch):
    path, read = daily_run.copy(), load.read_feed

    def overwritten_first(*given, **options):
        (path / "inbox" / "levels.csv").write_text(LATER.replace("99", "1"))
        return read(*given, **options)

    monkeypatch.setattr(load, "read_feed", overwritten_first)
    Project(path).run()
    daily_run.assert_finished(path)
    (source,) = (name for name in kept_files(path).keys() - daily_run.before.keys() if "/sources/" in name)
    assert (path / source).read_text() == LATER
