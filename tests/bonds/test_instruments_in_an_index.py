"""Each instrument, from files in an inbox to a published return. Every bond is a child of one index."""

import pandas as pd
import pytest
from pytest import approx

from tests.bonds.helpers import PLAIN, bond
from tests.bonds.test_options import CURVE, DAY, quantlib_callable, quantlib_yield
from tests.support import make_project

TERMS = {
    "FLOATER": {"type": "floating", "coupon": None, "rate_id": "R", "spread": 1, "cap": 7.5},
    "STEP": {"type": "step_up"},
    "SINKER": {},
    "PIK": {"type": "pik"},
    "PERPETUAL": {"type": "perpetual", "maturity_date": None},
    "LINKER": {"type": "inflation_linked", "cpi_id": "CPI", "base_cpi": 100},
    "CALLABLE": {},
    "VENDORS": {},
}
# 6% on 30/360, last paid on 15 September: 164 days have accrued on 29 February, and 13 on 28 March.
OPENING, CLOSING = 100 + 6 * 164 / 360, 100 + 6 * 13 / 360
INDEX = {
    "id": "ALL",
    "family": "bond",
    "base_date": "2024-02-29",
    "children": [{"by": "security_id"}],
    "option_model": {"mean_reversion": "10%", "volatility": "2%"},
}


@pytest.fixture(scope="module")
def callable_price():
    return quantlib_callable(bond(), [("2027-03-15", "call", 100)], 0.002, reversion=0.1, volatility=0.02)


@pytest.fixture(scope="module")
def project(tmp_path_factory, callable_price):
    quotes = {"CALLABLE": {"price": callable_price}, "VENDORS": {"oas": 77, "effective_duration": 4.5}}
    days = pd.bdate_range("2024-02-20", DAY)
    months = pd.date_range("2022-01-01", "2024-04-01", freq="MS")
    project = make_project(
        tmp_path_factory.mktemp("instruments"),
        [INDEX],
        bonds=[PLAIN | {"security_id": name} | terms for name, terms in TERMS.items()],
        amounts=[{"security_id": name, "date": "2024-01-02", "amount": 1000} for name in TERMS],
        prices=[
            {"security_id": name, "date": day, "price": 100} | quotes.get(name, {}) for name in TERMS for day in days
        ],
        rates="rate_id,date,rate\nR,2023-09-15,5\nR,2024-03-15,7\n",
        coupons="security_id,date,coupon\nSTEP,2024-03-15,8\n",
        redemptions="security_id,date,fraction,price\nSINKER,2024-03-15,0.25,101\n",
        calls="security_id,date\nCALLABLE,2027-03-15\n",
        cpi=[{"cpi_id": "CPI", "date": month, "level": 200 if month.year < 2024 else 206.2} for month in months],
        curves=CURVE,
    )
    project.run()
    return project


@pytest.fixture(scope="module")
def held(project):
    return project.constituents("ALL", DAY).set_index("security_id")


@pytest.mark.parametrize(
    ("name", "worth"),
    [
        ("FLOATER", 103 + 7.5 * 13 / 360),
        ("STEP", 103 + 8 * 13 / 360),
        ("SINKER", 0.75 * CLOSING + 0.25 * 101 + 3),
        ("PIK", 1.03 * CLOSING),
        ("PERPETUAL", CLOSING + 3),
        ("LINKER", (CLOSING * 2.054 + 3 * 2.028) / 2),  # the reference CPI rises by 0.2 a day from 1 March
    ],
)
def test_return_in_the_month_of_a_coupon(project, name, worth):
    levels = project.levels().set_index(["index_id", "date"])["total_return"]
    assert levels[f"ALL/security_id={name}"]["2024-03-28"] == approx(100 * worth / OPENING, rel=1e-12)


def test_par_carries_over_a_rebalance_without_a_new_amount(held):
    assert held["par"][["STEP", "SINKER", "PIK"]].tolist() == approx([1000, 750, 1030])


def test_a_callable_bond_has_the_models_spread_and_a_yield_to_worst(held, callable_price):
    found = held.loc["CALLABLE"]
    assert found["oas"] == approx(20, abs=0.5)
    assert found["yield_to_worst"] == approx(quantlib_yield(callable_price, "2027-03-15", 100))
    assert found["price_to_date"] == pd.Timestamp("2027-03-15")


def test_the_vendors_spread_and_duration_outrank_the_models(held):
    assert held.loc["VENDORS", ["oas", "effective_duration"]].tolist() == [77, 4.5]


def test_a_linked_bond_has_a_real_and_a_nominal_yield(held):
    real, nominal = held.loc["LINKER", ["real_yield", "nominal_yield"]]
    assert real == approx(quantlib_yield(100, "2030-03-15", 100))
    assert 1 + nominal / 200 == approx((1 + real / 200) * 1.031**0.5)
