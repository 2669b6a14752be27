"""What the suites and the definitions refuse, and what they let through."""

import pytest

from tests.securitized.small_market import CMBS, FEEDS, RMBS
from tests.support import make_project

REMITTANCES = """
    security_id,date,interest,principal,factor,write_down,reimbursement,accretion,known_date
    A,2024-01-15,0.5,10,0.9,,,,
    A,2024-02-15,0.5,0,0.95,,,,
    A,2024-03-15,0.5,95,0,,,,
    B,2024-01-15,0.5,10,0.9,,,,
    B,2024-02-15,0.5,10,0.85,,,,
    B,2024-03-15,0.5,0,0,4,,,
    D,2024-01-15,0.5,0,1,,,,2024-01-30
    D,2024-03-15,0.5,0,1,,,,
    P,2024-01-15,0.5,0,0.8,,,,
    P,2024-02-15,0.5,0,0.9,,,,
    P,2024-03-15,0.5,10,0.9,,,,
    P,2024-04-15,0.5,0,0.95,,5,,
    P,2024-05-15,0.5,0,0.96,,,1,
    P,2024-06-15,0.5,50,0.96,,,,
    P,2024-06-15,0.5,50,0.46,,,,2024-07-01
"""
EXPOSURES = """
    deal_id,date,kind,name,share
    C1,2024-01-01,property,Office,0.6
    C1,2024-01-01,property,Marina,0.4
    C1,2024-01-01,state,NY,0.6
    C1,2024-01-01,state,CA,0.5
"""
DEFINITIONS = {
    "'servicr' is no column": CMBS | {"eligibility": {"exclude": {"servicr": "North"}}},
    "it has a threshold": CMBS | {"eligibility": {"include": {"wal": 3}}},
    "nothing is converted": CMBS | {"eligibility": {"include": {"currency": ["USD", "EUR"]}}},
    "exactly one numeric column": CMBS | {"children": [{"by": "sector", "buckets": [1, 2]}]},
    "not a sub-index": CMBS | {"composites": {"mix": ["sector=Office"]}},
    "no rate_id 'SOFR'": CMBS | {"cash": {"accrual": "daily", "rate": "SOFR"}},
}
CONTRADICTIONS = {
    "sum to 60.00%": CMBS | {"composites": {"mix": {"rating=A": "60%"}}},
    "before the last cut-off": CMBS | {"rebalance": {"announcement_days": 3}},
    "a month's last day": RMBS | {"rebalance": {"first": "2024-04-15"}},
    "above last_vintage": RMBS | {"eligibility": {"first_vintage": 2008}},
}
TERMS = {"deals": FEEDS["deals"].assign(closing_date="2023-12-10"), "tranches": FEEDS["tranches"]}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    project = make_project(
        tmp_path_factory.mktemp("feeds"), [], **TERMS, remittances=REMITTANCES, deal_exposures=EXPOSURES
    )
    return project.check().query("severity != 'note'")


@pytest.mark.parametrize(
    ("feed", "row", "severity", "words"),
    [
        ("remittances", 3, "error", "rises from 0.9 to 0.95"),
        ("remittances", 6, "error", "pays principal of 10"),
        ("remittances", 7, "error", "a fall of 85 per 100"),
        ("remittances", 8, "warning", "came 15 days later"),
        ("remittances", 9, "warning", "none in the 60 days before"),
        ("remittances", 9, "warning", "none since 2024-03-15"),
        ("deal_exposures", 3, "warning", "'Marina' is no property type"),
        ("deal_exposures", 4, "error", "state shares of C1 on 2024-01-01 sum to 110.0%"),
    ],
)
def test_a_fault_is_named_by_its_row(found, feed, row, severity, words):
    (finding,) = found[found["message"].str.contains(words, regex=False)].itertuples()
    assert (finding.file, finding.row, finding.severity) == (f"inbox/{feed}.csv", row, severity)


def test_a_write_down_its_reimbursement_accretion_and_a_corrected_mistake_pass(found):
    assert set(found["row"][found["file"] == "inbox/remittances.csv"]) == {3, 6, 7, 8, 9}


@pytest.mark.parametrize(("definitions", "feeds"), [(DEFINITIONS, TERMS), (CONTRADICTIONS, {})], ids=["fit", "alone"])
def test_a_definition_that_cannot_work_says_why(tmp_path, definitions, feeds):
    named = [definition | {"id": f"X{number}"} for number, definition in enumerate(definitions.values())]
    errors = make_project(tmp_path, named, **feeds).check().query("severity == 'error'").set_index("file")["message"]
    for number, words in enumerate(definitions):
        assert words in errors[f"indices/{number}.yaml"]
