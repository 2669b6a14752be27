"""Fee indices. A fee of 36.5% is 0.1% a day; the underlying gains 10% over a weekend, then loses 10%."""

import pytest
from pytest import approx

from tests.derived.harness import calculate, rates, series, weekdays

LEVELS = series(weekdays("2024-01-05", 3), U=[200, 220, 198])


@pytest.mark.parametrize(
    ("method", "decrement", "increment"),
    [
        ("fixed_percentage", 99 * 0.999**2, 99 * 1.001**2),
        ("from_base_date", 99 * 0.996, 99 * 1.004),
        ("standard", 99 * 0.997 * 0.999, 99 * 1.003 * 1.001),
        ("exponential", 99 * 0.999**4, 99 * 1.001**4),
        ("synthetic_dividend", 198 * 0.999**4, 198 * 1.001**4),
        ("from_return", 109.7 * 0.899, 110.3 * 0.901),
        ("index_points", 109.7 * 0.9 - 0.1, 110.3 * 0.9 + 0.1),
    ],
)
def test_the_seven_forms_in_both_directions(method, decrement, increment):
    text = f"type: fee, underlying: U, fee: 36.5%, method: {method}"
    assert calculate(text, levels=LEVELS).levels[2] == approx(decrement, rel=1e-14)
    assert calculate(text + ", direction: increment", levels=LEVELS).levels[2] == approx(increment, rel=1e-14)


def test_a_fee_in_points():
    text = "type: fee, underlying: U, method: index_points, points: 36, days_in_year: 360, base_value: 1000"
    assert calculate(text, levels=LEVELS).levels == approx([1000, 1099.7, 1099.7 * 0.9 - 0.1], rel=1e-14)


@pytest.mark.parametrize(
    ("method", "levels"),
    [("from_return", [109.89, 109.89 * 0.9964]), ("index_points", [109.89, 109.89 * 0.9994 - 0.3])],
)
def test_net_of_repo_fixes_the_spread_at_each_expiry(method, levels):
    # The expiries are 2023-12-15 and 2024-12-20; the quote between them never counts.
    quotes = rates(["2023-12-15", "2024-06-03", "2024-12-20"], TRF=[3.65, 50.0, 7.3])
    underlying = series(["2024-12-19", "2024-12-20", "2024-12-23"], U=[100, 110, 110])
    text = f"type: fee, underlying: U, fee: 36.5%, method: {method}, repo: TRF"
    assert calculate(text, "2024-12-19", levels=underlying, rates=quotes).levels[1:] == approx(levels, rel=1e-14)


def test_cash_accrual_is_added_and_rebalanced_each_december():
    levels = series(["2024-12-27", "2024-12-30", "2024-12-31", "2025-01-02"], U=[100, 110, 120, 108])
    index = calculate("type: fee, underlying: U, fee: 5%, method: cash_accrual", "2024-12-27", levels=levels)
    year_end = 100 * (0.2 + 1.05 ** (4 / 365))
    expected = [100, 100 * (0.1 + 1.05 ** (3 / 365)), year_end, year_end * (-0.1 + 1.05 ** (2 / 365))]
    assert index.levels == approx(expected, rel=1e-14)


def test_points_can_take_an_index_to_zero():
    text = "type: fee, underlying: U, method: index_points, points: 365, base_value: 3"
    assert calculate(text, levels=LEVELS).levels == approx([3, 0.3, 0])
