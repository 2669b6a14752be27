import shutil

import pytest

from indexloom import Project
from tests.support import make_project

DAYS = ["2023-12-22", "2023-12-29", "2024-01-02", "2024-01-03"]


@pytest.fixture(scope="session")
def _published(tmp_path_factory):
    """Zero-coupon bonds of equal par that stay at 50. PAIR is half A and half B; OTHER is C, unpriced on 2 January."""
    common = {"family": "bond", "base_date": "2023-12-29"}
    terms = {"currency": "USD", "type": "zero", "coupon": 0, "frequency": 2, "day_count": "ACT/ACT"}
    terms |= {"issue_date": "2020-01-15", "maturity_date": "2040-01-15"}
    inverse = {"family": "derived", "type": "leveraged", "leverage": -3, "underlying": "PAIR:total_return"}
    project = make_project(
        tmp_path_factory.mktemp("unattended") / "desk",
        [
            {
                "id": "PAIR",
                **common,
                "eligibility": {"exclude": {"security_id": ["C"]}},
                "children": [{"by": "issuer"}],
            },
            {"id": "OTHER", **common, "eligibility": {"include": {"security_id": ["C"]}}},
            {"id": "SHORT", **common, **inverse},
        ],
        bonds=[{"security_id": name, "issuer": name.lower(), **terms} for name in "ABC"],
        amounts=[{"security_id": name, "date": "2020-01-15", "amount": 1e9} for name in "ABC"],
        prices=[
            {"security_id": name, "date": day, "price": 50}
            for day in DAYS
            for name in "ABC"
            if (name, day) != ("C", "2024-01-02")
        ],
    )
    project.run()
    return project.path


@pytest.fixture
def desk(_published, tmp_path):
    """A copy of that project, published up to Wednesday 3 January 2024 with OTHER held."""
    return Project(shutil.copytree(_published, tmp_path / "desk"))
