"""Inflation-linked bonds, worked by hand. test_published.py has the publishers' own figures."""

import pandas as pd
import pytest
from pytest import approx

from calculators.errors import CalculationError
from indexloom.api.bonds import bond_analytics
from tests.bonds.helpers import bond, frame, quotes, valued

LINKED = {"type": "inflation_linked", "coupon": 2.0, "day_count": "ACT/ACT", "cpi_id": "CPI", "base_cpi": 200.0}


def cpi(*rows, columns="date level"):
    return frame(list(rows), columns, cpi_id="CPI")


def steady(inflation, level=250.0):
    """A CPI that grows evenly, and is at `level` in January 2024."""
    months = pd.date_range("2019-01-01", "2030-03-01", freq="MS")
    return cpi(*[(month, level * (1 + inflation) ** ((count - 60) / 12)) for count, month in enumerate(months)])


def test_index_ratio_interpolates_three_months_back_and_is_rounded():
    levels = cpi(("2023-11-01", 249.0), ("2023-12-01", 250.0), ("2024-01-01", 251.0))
    held = valued(bond(**LINKED), "2024-02-29", ["2024-03-01", "2024-03-20"], cpi=levels)
    assert held.index_ratio == [1.25, 1.25306]  # (250 + 19 / 31) / 200
    assert held.interest_cash == approx([0, 1.25226])  # 1 x (250 + 14 / 31) / 200
    assert held.interest[1] == approx(1.25226 + 5 / 184 * 1.25306)


def test_base_cpi_defaults_to_that_of_the_dated_date():
    terms = bond(**LINKED | {"base_cpi": None, "issue_date": "2023-04-01"})
    assert valued(terms, "2024-04-01", ["2024-04-01"], cpi=steady(0.05)).index_ratio == [1.05]


def test_revised_cpi_is_ignored():
    levels = cpi(
        ("2023-12-01", 260.0, "2024-02-13"), ("2023-12-01", 250.0, "2024-01-11"), columns="date level known_date"
    )
    assert valued(bond(**LINKED), "2024-03-01", ["2024-03-01"], cpi=levels).index_ratio == [1.25]


@pytest.mark.parametrize(
    ("terms", "repaid"),
    [({}, 100), ({"currency": "GBP"}, 90), ({"deflation_floor": False}, 90), ({"base_cpi": 150.0}, 120)],
)
def test_deflation_floor_protects_principal_but_not_the_coupon(terms, repaid):
    held = valued(bond(**LINKED | terms), "2030-02-28", ["2030-03-15"], cpi=steady(0, 180))
    assert (held.principal_cash, held.interest_cash) == (approx([repaid]), approx([1.2 if repaid > 100 else 0.9]))


def test_nominal_yield_of_formula_21_compounds_the_last_years_inflation():
    found = bond_analytics(bond(**LINKED), quotes(("2024-03-15", 100)), cpi=steady(0.04)).iloc[0]
    assert (found["yield_to_maturity"], found["real_yield"]) == approx((2, 2))
    assert found["nominal_yield"] == approx(200 * (1.01 * 1.04**0.5 - 1), abs=1e-5)


def test_nominal_yield_counts_the_deflation_floor():
    terms = bond(**LINKED | {"coupon": 0.0, "base_cpi": 250.0})
    found = bond_analytics(terms, quotes(("2024-03-15", 100)), cpi=steady(-0.02)).iloc[0]
    assert found["nominal_yield"] == approx(200 * (found["index_ratio"] ** (-1 / 12) - 1))


def test_real_yield_needs_no_cpi():
    assert bond_analytics(bond(**LINKED), quotes(("2024-03-15", 100)))["yield_to_maturity"][0] == approx(2)


def test_old_gilt_is_quoted_in_money_and_pays_on_the_rpi_of_eight_months_before():
    terms = bond(**LINKED, currency="GBP", cpi_lag_months=8, coupon_decimals=4)
    levels = cpi(("2023-07-01", 246.919), ("2024-01-01", 250.0))
    held = valued(terms, "2024-02-29", ["2024-03-14", "2024-03-20"], 125, cpi=levels)
    assert (held.index_ratio, held.interest_cash) == ([1, 1], [0, 1.2345])
    assert held.accrued == approx([1.2345 * 181 / 182, 1.25 * 5 / 184])


@pytest.mark.parametrize(
    ("terms", "levels", "message"),
    [
        ({}, [("2023-12-01", 250.0, None)], "no 'CPI' for 2024-01 that was known on 2024-03-20"),
        ({}, [("2023-12-01", 250.0, None), ("2024-01-01", 251.0, "2024-03-21")], "no 'CPI' for 2024-01"),
        ({"base_cpi": None}, [("2023-12-01", 250.0, None), ("2024-01-01", 251.0, None)], "2019-12 .* base_cpi"),
        ({"cpi_id": None}, [("2023-12-01", 250.0, None)], "needs a cpi_id"),
    ],
)
def test_missing_cpi_is_an_error(terms, levels, message):
    with pytest.raises(CalculationError, match=f"A: .*{message}"):
        valued(bond(**LINKED | terms), "2024-03-20", ["2024-03-20"], cpi=cpi(*levels, columns="date level known_date"))
