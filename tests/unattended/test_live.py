"""PAIR is 100 with A and B at 50, so its level is A + B; SHORT is 100 - 3 x (PAIR - 100)."""

import io
import json
import os
import time
from datetime import datetime

import pandas as pd
import pytest

from indexloom import InputError
from indexloom.intraday import stream
from indexstore.folder import Folder
from tests.support import cli
from tests.unattended.helpers import configure, webhook


def recording(project, *rows):
    path = project.path / "ticks.csv"
    path.write_text("time,security_id,price,action,by\n" + "".join(f"2024-01-04 09:30:{row},,\n" for row in rows))
    return path


def levels(table, index="PAIR", series="total_return"):
    return pytest.approx(list(table[series][table["index_id"] == index]))


def events(table):
    return [(alert["id"], alert["event"], alert["time"].second) for alert in table.attrs["alerts"]]


def test_levels_come_at_a_fixed_interval_from_the_latest_prices(desk):
    table = desk.live(recording(desk, "01,A,50.1", "04,A,50.2", "05,B,49.5", "16,B,50.5"), "PAIR")
    assert list(table["time"].dt.second) == [5, 10, 15, 20]
    assert levels(table) == [99.7, 99.7, 99.7, 100.7]


def test_a_security_with_no_price_stands_at_its_close(desk):
    table = desk.live(recording(desk, "00,A,51", "00,UNKNOWN,7"), "PAIR/*")
    assert list(table["index_id"]) == ["PAIR", "PAIR/issuer=a", "PAIR/issuer=b"]
    assert list(table["total_return"]) == pytest.approx([101, 102, 100])


def test_a_price_beyond_the_threshold_is_held_until_it_falls_back(desk):
    table = desk.live(recording(desk, "01,A,51", "02,A,510", "06,A,500", "07,B,50.5", "11,A,52"), "PAIR")
    assert levels(table) == [101, 101.5, 102.5]
    assert events(table) == [("A", "held", 5), ("A", "released", 15)]
    assert (table.attrs["alerts"][0]["value"], table.attrs["alerts"][0]["last_accepted"]) == (510, 51)


def test_a_held_price_counts_once_it_is_confirmed(desk):
    configure(desk.path, live={"index_threshold": "50%"})
    table = desk.live(recording(desk, "00,A,40", "03,A,39", "06,A,,confirm,ops", "11,A,38"), "PAIR")
    assert levels(table) == [100, 100, 89, 88]
    assert events(table) == [("A", "held", 0), ("A", "confirmed", 10)]
    assert table.attrs["alerts"][1]["by"] == "ops"


def test_a_move_of_exactly_the_threshold_passes_and_a_security_may_have_its_own(desk):
    configure(desk.path, live={"index_threshold": 1, "securities": {"B": "1%", "Z": "1%"}})
    table = desk.live(recording(desk, "00,A,55", "00,B,51"))
    assert levels(table) == [105]
    assert events(table) == [("B", "held", 0)]
    assert "live.securities names 'Z'" in table.attrs["warnings"][-1]


def test_a_held_index_repeats_its_level_until_it_falls_back_or_is_confirmed(desk):
    configure(desk.path, live={"indices": {"PAIR": "2%", "PAIR/issuer=a": "20%", "SHORT": "50%"}})
    rows = ["00,A,51", "05,A,54", "10,A,53.5", "15,A,52", "20,A,56", "25,PAIR,,confirm"]
    table = desk.live(recording(desk, *rows))
    assert levels(table) == [101, 101, 101, 102, 102, 106]
    assert levels(table, series="price_return") == [101, 101, 101, 102, 102, 106]
    assert list(table["held"][table["index_id"] == "PAIR"]) == [False, True, True, False, True, False]
    assert levels(table, "PAIR/issuer=a") == [102, 108, 107, 104, 112, 112]
    assert levels(table, "SHORT", "level") == [97, 97, 97, 94, 94, 82]
    assert [event for _, event, _ in events(table)] == ["held", "released", "held", "confirmed"]


def test_a_negative_level_goes_out_as_calculated_and_can_recover(desk):
    configure(desk.path, live={"security_threshold": 99, "index_threshold": 99})
    assert levels(desk.live(recording(desk, "00,A,90", "05,A,60"), "SHORT"), "SHORT", "level") == [-20, 70]


def test_a_held_index_is_left_out_and_a_published_day_is_not_recalculated(desk):
    path = recording(desk, "00,A,51")
    assert desk.live(path).attrs["warnings"] == ["OTHER is left out: it is held"]
    for day, cause in (
        ("2024-01-03", "never recalculated"),
        ("2024-01-06", "business days"),
        ("2025-01-06", "more than"),
    ):
        with pytest.raises(InputError, match=cause):
            desk.live(path, "PAIR", date=day)


def test_times_with_an_offset_are_turned_into_the_projects(desk):
    configure(desk.path, time_zone="America/New_York")
    prices = pd.DataFrame({"time": ["2024-01-05T01:00:00Z"], "security_id": ["A"], "price": ["50-16"]})
    table = desk.live(prices, "PAIR")
    assert (list(table["time"]), levels(table)) == ([pd.Timestamp("2024-01-04 20:00")], [100.5])


def test_the_command_prints_one_table_and_names_a_bad_row(desk):
    path = recording(desk, "00,A,51", "01,A,99", "02,B,49")
    status, out, err = cli("live", "PAIR", "--prices", path, "--interval", 1, "-p", desk.path)
    assert (status, levels(pd.read_csv(io.StringIO(out)))) == (0, [101, 101, 100])
    assert "A is held at 09:30:01: its price 99 is +94.1% from 51" in err
    status, out, err = cli("live", "--prices", recording(desk, "00,A,51", "01,A,-5"), "-p", desk.path)
    assert (status, out) == (2, "") and "ticks.csv, row 3: price is negative" in err


def test_the_last_accepted_prices_can_stand_in_for_a_close_that_never_comes(desk):
    path, saved = recording(desk, "00,A,51", "01,A,99", "02,B,50.5"), desk.path / "inbox" / "prices" / "intraday.csv"
    assert cli("live", "--prices", path, "--last-prices", saved, "-p", desk.path)[0] == 0
    desk.run()
    assert levels(desk.levels("PAIR", start="2024-01-04")) == [101.5]


def test_a_session_can_be_driven_from_python(desk):
    session = desk.live_session("PAIR")
    session.quote(["A", "B"], [51, 5])
    assert str(session.date) == "2024-01-04" and not session.confirm("A")
    assert levels(session.tick(datetime(2024, 1, 4, 10))) == [101]


def test_a_stream_ticks_by_the_clock_takes_confirmations_and_makes_up_nothing(desk):
    with webhook() as hook:
        configure(desk.path, live={"index_threshold": 1}, notify={"webhook": hook.url})
        folder, warnings, (source, vendor) = Folder(desk.path), [], os.pipe()
        ticks = stream.follow(folder, desk.live_session("PAIR"), stream.lines_of(source), 0.02, warnings.append)
        silent = next(ticks)
        assert levels(silent) == [100]
        time.sleep(0.2)  # a disruption
        assert next(ticks)["time"][0] - silent["time"][0] >= pd.Timedelta(seconds=0.2)

        os.write(vendor, b"\xef\xbb\xbfSecurity ID;Price\r\nB;51\r\nB;oops\r\n\r\nA;30\r\n")
        assert levels(next(rows for rows in ticks if rows.attrs["alerts"])) == [101]
        assert cli("live", "--confirm", "A", "--by", "=ops", "-p", desk.path)[0] == 0
        assert levels(next(ticks)) == [81]
        os.write(vendor, json.dumps({"security_id": "B", "price": 52}).encode())
        os.close(vendor)
        assert levels(list(ticks)[-1]) == [82]
        os.close(source)
    assert len(warnings) == 1 and "line 3" in warnings[0]
    assert [message["subject"] for message in hook.received] == ["Intraday hold on A"]
    kept = pd.read_csv(desk.path / "live" / "2024-01-04.csv").fillna("")
    assert kept[["id", "event", "value", "by"]].values.tolist() == [
        ["A", "held", 30, ""],
        ["A", "confirmed", 30, "'=ops"],
    ]


def test_a_stream_needs_a_header():
    with pytest.raises(InputError, match="not a header"):
        list(stream.parse_lines([b"A,51"], print))
