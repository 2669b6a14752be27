"""A restart and a restatement, each flowing down a chain of three indices."""

import pytest
from pytest import approx

from tests.derived.harness import series, weekdays
from tests.support import make_project

DAYS = weekdays("2024-01-08", 6)
CHAIN = {
    "TWICE": {"type": "leveraged", "underlying": "U", "leverage": 2},
    "HALF": {"type": "weighted_return", "components": {"TWICE:level": "50%"}, "cash_weight": "50%"},
    "CAPPED": {"type": "capped_return", "underlying": "HALF:level", "cap": "5%"},
}


@pytest.mark.slow
def test_a_restart_and_a_restatement_flow_down_the_chain(tmp_path):
    def feed(*values):
        definitions = [{"id": name, "family": "derived", "base_date": "2024-01-08"} | CHAIN[name] for name in CHAIN]
        return make_project(tmp_path, definitions, levels=series(DAYS, U=values))

    def levels(**options):
        return [project.levels(name, **options)["level"].tolist() for name in CHAIN]

    project = feed(100, 110, 44, 50, 40, 44)
    project.run(DAYS[3])
    project.decide("restart", index="TWICE", date=DAYS[4], value=1000, by="Committee", reason="It is still wanted")
    project.run()
    first = [[100, 120, 0, 0, 1000, 1200], [100, 110, 55, 55, 55, 60.5], [100, 105, 52.5, 52.5, 52.5, 55.125]]
    assert levels() == [approx(each) for each in first]

    restated = feed(100, 102, 44, 50, 40, 44).restate(DAYS[1], "The close was mistyped", "Committee", committee=True)
    assert set(restated["index_id"]) == set(CHAIN)
    second = [[100, 104, 0, 0, 1000, 1200], [100, 102, 51, 51, 51, 56.1], [100, 102, 51, 51, 51, 53.55]]
    assert levels() == [approx(each) for each in second]
    assert levels(original=True) == [approx(each) for each in first]
    assert project.verify().attrs["passed"]
