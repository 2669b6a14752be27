"""One small project, run in steps across a month-end as operations would run it."""

import hashlib
import shutil

import pandas as pd
import pytest

from indexloom import Project
from indexstore.folder import Folder
from indexstore.store.draft import unlisted_files
from indexstore.store.snapshot import Snapshot
from tests.bond_indices.universe import DAYS, Universe, accrued, holdings, level
from tests.support import cli, files_in

STEPS = ("2024-02-22", "2024-02-23", "2024-02-26", "2024-02-28", "2024-02-29", "2024-03-01")


def universe():
    found = Universe()
    found.index("HEDGED", "WORLD", hedged=True, children=[{"by": "currency"}], weighting={"cap": "40%"})
    found.index("PLAIN")
    found.bond("plain", "PLAIN")
    for number, currency in enumerate(("USD", "EUR", "EUR")):
        prices = {day: 95 + (7 * position + number) % 11 / 3 for position, day in enumerate(DAYS)}
        found.bond(f"w{number}", "WORLD", 300 * (number + 1), prices, currency=currency, maturity_date="2031-02-27")
    for position, day in enumerate(DAYS):
        spot = 1.08 + position % 7 / 300
        found.feeds["fx"].append({"date": day, "pair": "EURUSD", "spot": spot, "forward": spot + 0.0013})
    found.feeds["prices"] = [row for row in found.feeds["prices"] if row["date"] <= STEPS[-1]]
    return found


@pytest.fixture(scope="module")
def stepped(tmp_path_factory):
    """The project after each step."""
    project, copies = universe().project(tmp_path_factory.mktemp("daily")), {}
    for day in STEPS:
        project.run(day)
        copies[day] = shutil.copytree(project.path, tmp_path_factory.mktemp("copy") / "project")
    return copies


@pytest.fixture
def resumed(stepped, tmp_path):
    return lambda day: Project(shutil.copytree(stepped[day], tmp_path / "project"))


def deliver(project, name, text):
    (project.path / "inbox" / name).parent.mkdir(exist_ok=True)
    (project.path / "inbox" / name).write_text(text)


def test_daily_runs_equal_one_backfill_bit_for_bit(stepped, tmp_path):
    backfill, daily = universe().project(tmp_path), Project(stepped[STEPS[-1]])
    backfill.run()
    for read in (Project.levels, Project.analytics, lambda project: project.constituents("HEDGED")):
        pd.testing.assert_frame_equal(read(daily), read(backfill), check_exact=True)


def test_every_file_in_the_store_is_hashed_in_a_chain_of_manifests(stepped):
    snapshot = Snapshot(Folder(stepped[STEPS[-1]]).storage)
    assert [m.previous for m in snapshot.manifests[1:]] == [m.sha256 for m in snapshot.manifests[:-1]]
    assert not unlisted_files(snapshot)
    for file in (file for manifest in snapshot.manifests for file in (*manifest.parts, *manifest.sources)):
        assert hashlib.sha256(snapshot.storage.read(file.path)).hexdigest() == file.sha256


def test_no_stored_file_is_ever_changed(stepped):
    early, late = (files_in(stepped[day] / "store") for day in (STEPS[0], STEPS[-1]))
    assert early.items() < late.items()


def test_the_announced_par_takes_effect_whatever_is_corrected_later(resumed):
    project = resumed("2024-02-26")
    deliver(project, "amounts/correction.csv", "security_id,date,amount\nplain,2024-02-01,900\n")
    project.run()
    assert holdings(project, "PLAIN", "2024-03-01")["par"].item() == 500


def test_a_correction_counts_from_the_next_unpublished_day(resumed):
    project = resumed("2024-02-28")
    published = level(project, "PLAIN", "2024-02-28")
    deliver(project, "prices/fix.csv", "security_id,date,price\nplain,2024-02-28,90\nplain,2024-02-29,91\n")
    project.run("2024-02-29")
    assert level(project, "PLAIN", "2024-02-28") == published
    expected = published * (91 + accrued(44)) / (100 + accrued(43))
    assert level(project, "PLAIN", "2024-02-29") == pytest.approx(expected, rel=1e-13)


def test_a_day_with_too_few_prices_holds_that_index_alone_until_they_come(resumed):
    project = resumed("2024-03-01")
    deliver(project, "prices/monday.csv", "security_id,date,price\nplain,2024-03-04,100\nw0,2024-03-04,97\n")
    status, _, said = cli("run", "--project", project.path)
    assert status == 1
    assert "HEDGED on 2024-03-04" in said
    assert "unpriced: w" in said
    assert project.levels("HEDGED", "PLAIN", start="2024-03-04")["index_id"].tolist() == ["PLAIN"]
    assert not (project.path / "published" / "HEDGED" / "2024-03-04").exists()
    deliver(project, "prices/late.csv", "security_id,date,price\nw1,2024-03-04,97\nw2,2024-03-04,97\n")
    assert cli("run", "--project", project.path)[0] == 0
    assert (project.path / "published" / "HEDGED" / "2024-03-04" / "levels.csv").is_file()


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("inbox/prices/bad.csv", "security_id,date,price\nplain,2024-03-04,100\nw0,2024-03-04,abc\n", ["row 3", "abc"]),
        ("inbox/prices/bad.csv", "security_id,date,price\nplain,2024-03-04,-4\n", ["row 2", "-4"]),
        ("inbox/prices/bad.csv", "security_id,date,price\nw0,2024-03-04,9\nw0,2024-03-04,8\n", ["more than once"]),
        ("indices/bad.yaml", "id: B\nfamily: bond\nbase_date: 2024-01-31\nhegded: true\n", ["4", "'hedged'"]),
        ("indices/bad.yaml", "id: B\nfamily: bond\nbase_date: 2024-01-31\nchildren: [{by: colour}]\n", ["'colour'"]),
        ("indices/bad.yaml", "id: B\nfamily: bond\nbase_date: 2024-01-31\nweighting: {cap: 20%}\n", ["20%", "4 bonds"]),
    ],
    ids=["text_for_a_price", "negative_price", "two_prices", "misspelt_key", "unknown_column", "cap_out_of_reach"],
)
def test_bad_input_exits_2_with_its_place_and_leaves_the_store(resumed, name, text, expected):
    project = resumed("2024-03-01")
    before = files_in(project.path / "store")
    (project.path / name).parent.mkdir(exist_ok=True)
    (project.path / name).write_text(text)
    status, _, said = cli("run", "--project", project.path)
    assert status == 2
    assert all(words in said for words in (name.rpartition("/")[2], *expected)), said
    assert files_in(project.path / "store") == before
