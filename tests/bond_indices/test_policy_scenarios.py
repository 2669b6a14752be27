"""The scenario tables of Fixed Income Policies & Practices, each decided as the table decides it."""

import pytest

from tests.bond_indices.universe import Universe, accrued, holdings, level, reasons

NEWS, LATE = "2024-02-23", "2024-02-26"  # February's reference date, and the business day after
# The table's own examples: the index, the rating before and after, and membership before and after.
REVISIONS = {
    "scenario_1a_yes": ("IG", "BBB-", "BB+", True, False),
    "scenario_1a_no": ("IG", "A-", "BBB+", True, True),
    "scenario_1b": ("IG", "BBB-", "BBB", True, True),
    "scenario_1c_yes": ("IG", "BB+", "BBB-", False, True),
    "scenario_1c_no": ("IG", "BB-", "BB", False, False),
    "scenario_1d": ("IG", "BB+", "BB", False, False),
    "scenario_2a_yes": ("HY", "BB+", "BBB-", True, False),
    "scenario_2a_no": ("HY", "BB", "BB+", True, True),
    "scenario_2b": ("HY", "BB+", "BB", True, True),
    "scenario_2c_yes": ("HY", "BBB-", "BB+", False, True),
    "scenario_2c_no": ("HY", "AA", "AA-", False, False),
    "scenario_2d": ("HY", "BBB-", "BBB", False, False),
    "scenario_3a_yes": ("BAND", "AA+", "AAA", True, False),
    "scenario_3a_no": ("BAND", "AA-", "AA", True, True),
    "scenario_3b_yes": ("BAND", "AA-", "A+", True, False),
    "scenario_3b_no": ("BAND", "AA", "AA-", True, True),
    "scenario_3c_yes": ("BAND", "AAA", "AA+", False, True),
    "scenario_3c_no": ("BAND", "A-", "BBB+", False, False),
    "scenario_3d_yes": ("BAND", "A+", "AA-", False, True),
    "scenario_3d_no": ("BAND", "BBB+", "A-", False, False),
}
# One month and one day from 29 February is 30 March.
COMPLETE = {
    "calls_1a": "call",
    "tenders_1a": "tender",
    "refundings_1a": "refunding",
    "refundings_1c": "prerefunding",
}
INCOMPLETE = {
    "calls_1b": {"type": "call", "fraction": 0.4},
    "calls_1c": {"type": "call", "mandatory": False},
    "tenders_1b": {"type": "tender", "fraction": 0.4},
    "tenders_1c": {"type": "put", "mandatory": False},
    "refundings_1b": {"type": "refunding", "fraction": 0.4},
    "refundings_1d": {"type": "prerefunding", "fraction": 0.4},
}


def ratings(universe):
    universe.index("IG", "RATED", {"rating": "investment_grade"})
    universe.index("HY", "RATED", {"rating": "high_yield"})
    universe.index("BAND", "RATED", {"rating": {"best": "AA+", "worst": "AA-"}, "rating_agencies": ["sp"]})
    for name, (_, before, after, *_) in {**REVISIONS, "late": (None, "BBB-", "BB+")}.items():
        universe.bond(name, "RATED")
        universe.add("ratings", name, "2023-01-03", agency="sp", rating=before)
        universe.add("ratings", name, LATE if name == "late" else NEWS, agency="sp", rating=after)
    universe.add("ratings", "scenario_3b_no", "2023-01-03", agency="moodys", rating="B1")


def redemptions(universe):
    universe.index("EVENTS", eligibility={"min_amount": 300})
    universe.index("NO_MINIMUM", "EVENTS", {"min_term": 0, "prerefunded": "exclude"})
    for name, kind in COMPLETE.items():
        for answer, day in (("yes", "2024-03-30"), ("no", "2024-03-29"), ("soon", "2024-03-28")):
            universe.bond(f"{name}_{answer}", "EVENTS")
            universe.add("events", f"{name}_{answer}", NEWS, type=kind, effective_date=day)
    for name, event in INCOMPLETE.items():
        for answer, left in (("yes", 300), ("no", 299)):
            universe.bond(f"{name}_{answer}", "EVENTS")
            universe.add("events", f"{name}_{answer}", "2024-02-01", effective_date="2024-02-20", **event)
            universe.add("amounts", f"{name}_{answer}", "2024-02-20", amount=left)


def defaults(universe):
    universe.index("DEFAULTS")
    universe.index("DEFAULTED", "DEFAULTS", {"defaulted": "only"})
    universe.bond("sound", "DEFAULTS")
    universe.bond("failing", "DEFAULTS", prices={"2024-02-15": 40, "2024-02-27": None})
    universe.bond("failed", "DEFAULTS", prices={"2024-01-16": 30})
    universe.add("events", "failing", "2024-02-15", type="default")
    universe.add("events", "failed", "2023-06-01", type="default")
    for definition in universe.definitions[-2:]:
        definition["checks"] = {"min_priced": 0}


def mergers_and_sanctions(universe):
    universe.index("LISTED", eligibility={"issuer_in": "LARGE"})
    universe.bond("of_x", "LISTED", issuer="Company X")
    universe.bond("of_y", "LISTED", issuer="Company Y")
    universe.feeds["members"].append({"index_id": "LARGE", "security_id": "XXX", "from_date": "2020-01-02"})
    universe.feeds["issuers"].append({"issuer": "Company X", "security_id": "XXX"})
    universe.feeds["mergers"].append({"issuer": "Company Y", "date": NEWS, "new_issuer": "Company X"})

    universe.index("SANCTIONS")
    for name, action in (("deleted", "delete"), ("held", "block"), ("new", "block"), ("frozen", "freeze")):
        universe.bond(name, "SANCTIONS", issue_date="2024-02-15" if name == "new" else "2019-01-15")
        universe.feeds["sanctions"].append({"target": name, "date": NEWS, "action": action})
        universe.add("amounts", name, "2024-02-16", amount=800)
    universe.feeds["sanctions"].append({"target": "frozen", "date": "2024-03-01", "action": "lift"})


def countries(universe):
    universe.index("DEVELOPED", eligibility={"include": {"country_class": ["developed"]}})
    for country in ("US", "GR", "HR", "KY"):
        universe.bond(f"from_{country}", "DEVELOPED", country=country)
    universe.feeds["country_reviews"] += [
        {"country": "HR", "date": "2022-10-11", "classification": "advanced"},
        {"country": "GR", "date": "2024-01-20", "classification": "emerging"},
    ]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    universe = Universe()
    for add in (ratings, redemptions, defaults, mergers_and_sanctions, countries):
        add(universe)
    return universe.run(tmp_path_factory.mktemp("policies"))


@pytest.mark.parametrize("scenario", REVISIONS)
def test_credit_ratings_revision(project, scenario):
    index, _, _, before, after = REVISIONS[scenario]
    assert (scenario in holdings(project, index, "2024-02-29").index) == before
    assert (scenario in holdings(project, index, "2024-03-01").index) == after


def test_a_revision_after_the_reference_date_waits_a_month(project):
    assert [reasons(project, "IG", month)["late"] for month in ("2024-02", "2024-03")] == ["", "rating"]


def test_defaults_scenario_1a(project):
    """It stays at the last price until the rebalance, with the 30 days' interest that it had when it failed."""
    held = holdings(project, "DEFAULTS", "2024-02-29")
    assert held.loc["failing", ["price", "accrued"]].tolist() == pytest.approx([40, accrued(30)])
    expected = 100 * (100 + accrued(44) + 40 + accrued(30)) / (2 * (100 + accrued(16)))
    assert level(project, "DEFAULTS", "2024-02-29") == pytest.approx(expected, rel=1e-13)
    assert reasons(project, "DEFAULTS", "2024-02")[["failing", "failed"]].tolist() == ["defaulted"] * 2


def test_an_index_of_defaulted_bonds(project):
    assert set(holdings(project, "DEFAULTED", "2024-02-29").index) == {"failed"}
    assert set(holdings(project, "DEFAULTED", "2024-03-01").index) == {"failed", "failing"}


@pytest.mark.parametrize("scenario", COMPLETE)
def test_complete_mandatory_redemption_scenario(project, scenario):
    assert reasons(project, "EVENTS", "2024-02")[[f"{scenario}_yes", f"{scenario}_no"]].tolist() == ["", "min_term"]


@pytest.mark.parametrize("scenario", INCOMPLETE)
def test_partial_or_optional_redemption_scenario(project, scenario):
    assert reasons(project, "EVENTS", "2024-02")[[f"{scenario}_yes", f"{scenario}_no"]].tolist() == ["", "min_amount"]
    pars = [holdings(project, "EVENTS", day)["par"][f"{scenario}_yes"] for day in ("2024-02-29", "2024-03-01")]
    assert pars == [500, 300]


def test_refundings_scenario_1e(project):
    failed = reasons(project, "NO_MINIMUM", "2024-02")
    assert failed[["refundings_1c_yes", "refundings_1a_yes"]].tolist() == ["prerefunded", ""]


def test_with_no_minimum_term_a_bond_leaves_before_the_period_of_its_call(project):
    assert reasons(project, "NO_MINIMUM", "2024-02")[["calls_1a_soon", "calls_1a_no"]].tolist() == ["called", ""]


def test_mergers_example_of_company_x_and_company_y(project):
    assert [reasons(project, "LISTED", month)["of_y"] for month in ("2024-01", "2024-02")] == ["issuer_in", ""]
    assert set(holdings(project, "LISTED", "2024-03-01")["issuer"]) == {"Company X"}


def test_sanctions_delete_block_and_freeze(project):
    assert reasons(project, "SANCTIONS", "2024-02")[["deleted", "new"]].tolist() == ["sanction"] * 2
    assert holdings(project, "SANCTIONS", "2024-03-01")["par"].to_dict() == {"frozen": 500, "held": 800}
    lifted = project.constituents("SANCTIONS", "2024-03-28", proforma=True).set_index("security_id")
    assert lifted["par"].to_dict() == {"frozen": 800, "held": 800}


def test_country_upgrade_downgrade_and_offshore_centre(project):
    members = [
        set(reasons(project, "DEVELOPED", month).loc[lambda r: r == ""].index) for month in ("2024-02", "2024-03")
    ]
    assert members == [{"from_US", "from_GR", "from_HR"}, {"from_US", "from_HR"}]
