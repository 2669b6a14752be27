"""Real processes that are killed, run out of space, or run at the same time."""

import os
import random
import signal
import sys
import time

import pytest

from indexloom import Project
from tests.faults.harness import kept_files, levels_of, run, started
from tests.support import cli

KILLS = int(os.environ.get("INDEXLOOM_TEST_KILLS", "2"))  # for each kind of run

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="forks, and limits file sizes")]


@pytest.mark.parametrize("kind", ["first_run", "daily_run"])
def test_runs_killed_at_random_moments(request, kind):
    trial, chance = request.getfixturevalue(kind), random.Random(kind)
    with started(run, path := trial.copy()) as (_, pipe):
        _, start, _ = pipe.recv(), time.monotonic(), pipe.recv()
        seconds = time.monotonic() - start
    trial.assert_finished(path)
    killed = 0
    for stretch in range(KILLS):  # one moment in each stretch of the run
        with started(run, path := trial.copy()) as (process, pipe):
            pipe.recv()
            process.join(seconds * (stretch + chance.random()) / KILLS)
        killed += process.exitcode == -signal.SIGKILL
        trial.assert_sound(path)
        trial.assert_next_run_finishes(path)
    assert killed


@pytest.mark.parametrize(("kind", "largest_file"), [("first_run", 20_000), ("daily_run", 200_000)])
def test_a_disk_with_no_room(request, kind, largest_file):
    """The system refuses to grow any file past a size, Dagster's databases included."""
    trial = request.getfixturevalue(kind)
    with started(run, path := trial.copy(), largest_file) as (_, pipe):
        _, (status, _, messages) = pipe.recv(), pipe.recv()
    assert status == 2
    assert "Traceback" not in messages
    trial.assert_sound(path)
    trial.assert_next_run_finishes(path)


def run_until_publication(pipe, path):
    """Waits there, with its results written and not committed."""

    def progress(step, _):
        if step == "publication":
            pipe.send("waiting")
            pipe.recv()

    Project(path).run(progress=progress)
    pipe.send("finished")


def test_a_second_run_is_turned_away_and_readers_are_not(daily_run):
    with started(run_until_publication, path := daily_run.copy()) as (_, pipe):
        assert pipe.recv() == "waiting"
        uncommitted = kept_files(path)
        assert uncommitted.keys() > daily_run.before.keys()
        status, _, messages = cli("run", "--project", path)
        assert (status, "another run is writing" in messages) == (2, True)
        assert cli("check", "--project", path)[0] == 0
        assert levels_of(path) == daily_run.levels_before
        daily_run.assert_sound(path)
        assert kept_files(path) == uncommitted
        pipe.send("go on")
        assert pipe.recv() == "finished"
    daily_run.assert_finished(path)


def test_runs_that_start_together_publish_once(first_run):
    path = first_run.copy()
    with started(run, path) as (_, one), started(run, path) as (_, other):
        ends = [(pipe.recv(), pipe.recv())[1] for pipe in (one, other)]
    assert sum("published 1 index" in messages for _, _, messages in ends) == 1
    assert all(status == 0 or "another run is writing" in messages for status, _, messages in ends)
    first_run.assert_finished(path)
