from itertools import permutations
from pathlib import Path

import pandas as pd
import pytest

from indexloom import importers
from indexloom.importers import ImportTable, Option, Source, import_files
from indexstore.errors import InputError, StoreError
from indexstore.feeds.shared import PRICES
from tests.importers.helpers import feed, snapshot, write


def read_quotes(path, context):
    rows = pd.read_csv(path, names=["security_id", "date", "price"], parse_dates=["date"], dtype={"security_id": str})
    return {ImportTable.of(PRICES, "quotes"): rows.set_axis(rows.index + 1)}


@pytest.fixture
def quotes(monkeypatch):
    source = Source("Simulated quotes", read_quotes, (Option("side", "Which side", ("bid", "ask")),))
    monkeypatch.setattr(importers, "find_source", lambda name: source)


@pytest.fixture
def files(tmp_path, quotes):
    return [
        write(tmp_path / "a.csv", "007,2024-01-30,99.5\n007,2024-01-31,99.1234567891\n"),
        write(tmp_path / "b.csv", "007,2024-01-31,99.1234567891\n007,2024-02-01,100\n"),
        write(tmp_path / "c.csv", "B,2024-01-31,50\n007,2024-01-30,\n"),
    ]


def test_rows_go_to_a_file_per_month(project, files):
    written = import_files(project, "quotes", files)
    assert written.to_numpy().tolist() == [
        ["prices", "inbox/prices/quotes-2024-01.csv", 3, "new"],
        ["prices", "inbox/prices/quotes-2024-02.csv", 1, "new"],
    ]
    assert (project / "inbox/prices/quotes-2024-01.csv").read_text() == (
        "security_id,date,price\n007,2024-01-30,99.5\n007,2024-01-31,99.1234567891\nB,2024-01-31,50\n"
    )


def test_importing_again_touches_nothing(project, files):
    import_files(project, "quotes", files)
    before = {path: path.stat().st_mtime_ns for path in project.rglob("*.csv")}
    assert set(import_files(project, "quotes", files[::-1])["status"]) == {"unchanged"}
    assert {path: path.stat().st_mtime_ns for path in project.rglob("*.csv")} == before


def test_any_order_and_any_number_of_calls_give_the_same_bytes(project, new_project, files):
    import_files(project, "quotes", files)
    for order in permutations(files):
        other = new_project()
        for file in order:
            assert import_files(other, "quotes", [file]).attrs["warnings"] == []
        assert snapshot(other) == snapshot(project)


def test_a_later_import_corrects_a_value_and_says_so(project, files, tmp_path):
    import_files(project, "quotes", files)
    written = import_files(project, "quotes", [write(tmp_path / "fixed.csv", "B,2024-01-31,51\n")])
    assert "the price of B 2024-01-31 is 51, not 50" in written.attrs["warnings"][0]
    assert feed(project, "prices")["price"].tolist() == [99.5, 99.1234567891, 51, 100]


def test_two_values_in_one_call_name_both_rows_and_write_nothing(project, files, tmp_path):
    other = write(tmp_path / "d.csv", "C,2024-03-01,1\nB,2024-01-31,51\n")
    with pytest.raises(InputError, match=r"d\.csv, row 2: the price of B 2024-01-31 is 51, not 50 .*c\.csv, row 1"):
        import_files(project, "quotes", [*files, other])
    assert snapshot(project) == {}


def test_a_failed_write_puts_everything_back(project, files, monkeypatch):
    import_files(project, "quotes", files[:1])
    before, replace = snapshot(project), Path.replace

    def disk_full_in_february(self, target):
        if target.name == "quotes-2024-02.csv":
            raise OSError(28, "No space left on device")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", disk_full_in_february)
    with pytest.raises(StoreError, match="No space left"):
        import_files(project, "quotes", files)
    assert snapshot(project) == before


def test_the_publishers_file_is_kept_as_received(project, files):
    import_files(project, "quotes", files[:1])
    (kept,) = (project / "imported/originals").glob("*/a.csv")
    assert kept.read_bytes() == files[0].read_bytes()


def test_a_folder_stands_for_its_files(project, files, tmp_path):
    assert import_files(project, "quotes", [tmp_path])["rows"].sum() == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [({"sid": "bid"}, r"no option '--sid' \(options: --side\)"), ({"side": "mid"}, "--side is 'mid'; choose from bid")],
)
def test_bad_options_are_quoted(project, files, options, message):
    with pytest.raises(InputError, match=message):
        import_files(project, "quotes", files, **options)


def test_a_missing_file_and_a_folder_that_is_no_project(project, files, tmp_path):
    with pytest.raises(InputError, match=r"nothing\.csv: no such file"):
        import_files(project, "quotes", [tmp_path / "nothing.csv"])
    with pytest.raises(InputError, match="is not a project"):
        import_files(tmp_path / "elsewhere", "quotes", files)


def test_an_unknown_source_is_quoted(project):
    with pytest.raises(InputError, match="unknown source 'fedinvst'"):
        import_files(project, "fedinvst", [])
