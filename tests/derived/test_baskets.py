"""Rates, and the overlays with fixed weights. The base date is Friday 2024-01-05, so the first day accrues three."""

import pytest
from pytest import approx

from calculators.arrays import as_day
from calculators.errors import CalculationError
from indexstore.families.derived.tables import INPUTS, LEVELS
from tests.derived.harness import calculate, rates, series, weekdays

DAYS = weekdays("2024-01-05", 3)
UP = series(DAYS, U=[100, 110, 99])
FLAT = series(DAYS, U=[100, 100, 100])
RATES = rates(DAYS, R=[3.6, 7.2, 9.0], S=[1.8, 1.8, 1.8])  # 3.6% is one basis point a day
OVER_MONTH_END = ["2024-01-29", "2024-01-30", "2024-01-31", "2024-02-01"]


def cash(rate, **more):
    text = f"type: weighted_return, components: {{U: 0}}, cash_weight: 1, {rate}"
    return calculate(text, levels=FLAT, rates=more.get("rates", RATES))


def test_excess_return_pays_the_previous_days_rate():
    index = calculate("type: excess_return, underlying: U, rate: R", levels=UP, rates=RATES)
    assert index.levels == approx([100, 109.97, 109.97 * (0.9 - 0.0002)], rel=1e-13)
    assert index.figure("rate") == [None, approx(3.6), approx(7.2)]


@pytest.mark.parametrize(
    ("keys", "earned"),
    [
        ("rate: R", 0.0003),
        ("rate: R, accrual: compound", 1.0001**3 - 1),
        ("rate: R, accrual: t_bill", (1 / 0.9909) ** (3 / 91) - 1),
        ("rate: {id: R, spread: 0.36%}", 0.00033),
        ("rate: {id: R, spread: -36bp}", 0.00027),
        ("rate: {id: R, day_count: ACT/365}", 0.108 / 365),
        ("rate: {id: R, day_count: ACT/252, accrual: compound}", (1 + 0.036 / 252) ** 3 - 1),
        ("rate: 1.2%", 0.0001),
    ],
)
def test_accruals_spreads_and_day_counts(keys, earned):
    assert cash(keys).levels[1] == approx(100 * (1 + earned), rel=1e-14)


def test_a_rate_switches_series_with_the_fixing_of_its_date():
    index = cash("rate: [R, {from: 2024-01-08, id: S, spread: 1.8%}]")
    assert index.levels == approx([100, 100.03, 100.03 * 1.0001], rel=1e-14)
    assert index.rows(INPUTS).query("feed == 'rates'")["key"].tolist() == ["R", "S"]


def test_a_missing_fixing_is_the_last_one_before():
    assert cash("rate: R", rates=rates(DAYS, R=[3.6, None, 9])).levels[2] == approx(100.03 * 1.0001, rel=1e-14)


@pytest.mark.parametrize(("known", "second_day"), [("2024-01-09", 1.0002), ("2024-01-10", 1.0001)])
def test_a_fixing_counts_if_it_is_out_by_the_close_that_needs_it(known, second_day):
    late = rates(DAYS[:2], R=[3.6, 7.2]).assign(known_date=[DAYS[0], as_day(known)])
    assert cash("rate: R", rates=late).levels[2] == approx(100.03 * second_day, rel=1e-14)


def test_a_rate_that_starts_too_late_is_named():
    with pytest.raises(CalculationError, match="no 'R' on or before 2024-01-05"):
        cash("rate: R", rates=rates(DAYS[1:], R=[1.0, 1.0]))


def test_the_rolling_three_month_rate():
    # Three days' carry at 4%, less 90 days of a rise from 3.9% that three days' slide towards 3.7% reduces to 0.07%.
    days = ["2024-01-04", "2024-01-05"]
    levels = series(weekdays("2024-01-04", 3), U=[100, 100, 100])
    text = "type: excess_return, underlying: U, rate: {id: M3, two_month: M2}"
    index = calculate(text, levels=levels, rates=rates(days, M3=[3.9, 4.0], M2=[3.0, 3.7]))
    assert index.levels[1] == approx(100 * (1 - (0.12 - 0.063) / 360), rel=1e-14)


@pytest.mark.parametrize(
    ("keys", "level"),
    [
        ("leverage: 3, rate: R", 130 - 2 * 0.03),
        ("leverage: 3", 130),
        ("leverage: 3, rate: R, excess: true", 130 - 3 * 0.03),
        ("leverage: -2, rate: R", 80 + 3 * 0.03),
        ("leverage: -2", 80),
        ("leverage: -2, rate: R, interest_on_proceeds: false", 80 + 0.03),
        ("leverage: -2, rate: R, borrow_cost: S", 80 + 3 * 0.03 - 2 * 0.015),
        ("leverage: 3, futures: true", 130),
        ("leverage: 3, futures: true, rate: R, excess: true", 130),
        ("leverage: -1, futures: true, rate: R", 90 + 100 * ((1 / 0.9909) ** (3 / 91) - 1)),
    ],
)
def test_leveraged_and_inverse(keys, level):
    index = calculate(f"type: leveraged, underlying: U, {keys}", levels=UP, rates=RATES)
    assert index.levels[1] == approx(level, rel=1e-14)


def test_periodic_futures_in_excess_and_total_return():
    text = "type: leveraged, underlying: U, leverage: 2, futures: true, rebalance: {every: month}"
    feeds = {"levels": series(OVER_MONTH_END, U=[100, 110, 120, 108]), "rates": rates(OVER_MONTH_END[:1], R=[3.6])}
    assert calculate(text, "2024-01-29", **feeds).levels == approx([100, 120, 140, 112], rel=1e-14)
    bill = (1 / 0.9909) ** (1 / 91) - 1
    total = 100 * (1.2 + bill) * (140 / 120 + bill) * (0.8 + bill)
    assert calculate(text + ", rate: R", "2024-01-29", **feeds).levels[3] == approx(total, rel=1e-14)


def test_futures_that_lose_everything_leave_no_collateral():
    index = calculate("type: leveraged, underlying: U, leverage: -11, futures: true, rate: R", levels=UP, rates=RATES)
    assert index.levels == [100, 0, 0]


def test_weights_drift_until_the_rebalance():
    text = "type: weighted_return, components: {A: 50%, B: 30%}, cash_weight: 20%, rate: 36%, rebalance: {every: month}"
    index = calculate(text, "2024-01-29", levels=series(OVER_MONTH_END, A=[10, 12, 15, 15], B=[20, 20, 10, 11]))
    at_month_end = 75 + 15 + 20 * 1.001**2
    assert index.levels == approx([100, 110.02, at_month_end, at_month_end * 1.0302], rel=1e-14)
    assert index.component("A", "weight") == approx([0.5, 60 / 110.02, 75 / at_month_end, 0.5 / 1.0302])
    assert index.component("A", "next_weight") == approx([0.5, 60 / 110.02, 0.5, 0.5 / 1.0302])
    assert index.component("cash", "weight")[1] == approx(20.02 / 110.02)


def test_a_mix_runs_on_the_days_of_any_component():
    levels = series(DAYS, A=[10, None, 11], B=[20, 22, 22])
    index = calculate("type: weighted_return, components: {A: 50%, B: 50%}", levels=levels)
    assert index.levels == approx([100, 105, 110.25])


def test_a_month_end_without_a_level_rebalances_at_the_close_before():
    # Good Friday is a business day to the default calendar.
    levels = series(["2024-03-27", "2024-03-28", "2024-04-01"], U=[100, 110, 121])
    text = "type: capped_return, underlying: U, cap: 2%, rebalance: {every: month}"
    assert calculate(text, "2024-03-27", levels=levels).levels == approx([100, 102, 104.04])


@pytest.mark.parametrize(
    ("rebalance", "rebalanced"),
    [
        ("{every: week}", ["2024-01-12", "2024-01-19", "2024-01-26"]),
        ("{every: week, day: monday}", ["2024-01-08", "2024-01-15", "2024-01-22"]),
        ("{every: quarter, day: third_friday, months: [1, 4, 7, 10]}", ["2024-01-19"]),
    ],
)
def test_schedules(rebalance, rebalanced):
    days = weekdays("2024-01-05", 16)
    index = calculate(
        f"type: capped_return, underlying: U, cap: 1%, rebalance: {rebalance}", levels=series(days, U=1.0)
    )
    assert [str(day) for day in days[index.figure("rebalanced")][1:]] == rebalanced


def test_zero_holds_until_a_restart():
    levels, text = series(weekdays("2024-01-05", 5), U=[100, 160, 100, 100, 90]), "type: leveraged, underlying: U"
    assert calculate(f"{text}, leverage: -2", levels=levels).levels == [100, 0, 0, 0, 0]
    index = calculate(f"{text}, leverage: -2", restarts=[("2024-01-10", 1000.0)], levels=levels)
    assert index.levels == approx([100, 0, 0, 1000, 1200])
    assert index.tables[LEVELS]["event"].to_pylist() == ["base", "fell_to_zero", "at_zero", "restart", None]
    assert index.component("floor", "contribution") == approx([0.2])


def test_a_restart_leaves_alone_an_index_that_is_not_at_zero():
    index = calculate("type: excess_return, underlying: U", restarts=[("2024-01-08", 5.0)], levels=UP)
    assert index.levels == approx([100, 110, 99])


@pytest.mark.parametrize(("every", "last"), [("day", 50 * 1.05), ("month", 50)])
def test_a_components_restart_is_no_gain(every, last):
    levels = series(weekdays("2024-01-05", 4), A=[100, 0, 1000, 1100], B=[1, 1, 1, 1])
    text = f"type: weighted_return, components: {{A: 50%, B: 50%}}, rebalance: {{every: {every}}}"
    assert calculate(text, levels=levels).levels == approx([100, 50, 50, last])
