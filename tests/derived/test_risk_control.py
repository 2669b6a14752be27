"""Risk control. Most tests measure volatility over one day, on a path built to have chosen volatilities."""

from math import exp, log, nan, sqrt

import numpy as np
import pytest
from pytest import approx

from calculators.derived.allocation import two_asset_weights
from calculators.derived.volatility import AllocationReturns
from calculators.errors import CalculationError
from tests.derived.harness import calculate, rates, series, weekdays

RISK = "type: risk_control, underlying: U, max_leverage: 3"
ONE_DAY = "volatility: {method: simple, short: 1}, lag: 0"
TEN = f"{RISK}, target_volatility: 10%, {ONE_DAY}"


def move(volatility):
    """The growth of a day whose return alone has this volatility."""
    return exp(volatility / sqrt(252))


def run(text, base="2024-01-08", history=0, **paths):
    """Each path lists volatilities. The one after the first `history` is that of the base date."""
    days = weekdays(np.busday_offset(base, -history - 1), len(paths["U"]) + 1)
    levels = {name: np.cumprod([100, *map(move, path)]) for name, path in paths.items()}
    return calculate(text, base, levels=series(days, **levels), rates=rates(days[:1], R=[3.6]))


@pytest.mark.parametrize(
    ("keys", "cash"),
    [("", 0.5), (", excess: true", -0.5), (", futures: true", 1), (", futures: true, excess: true", 0)],
)
def test_total_and_excess_return_on_stocks_and_futures(keys, cash):
    index = run(f"{TEN}, rate: R{keys}", U=[0.2, 0.1])
    assert index.levels[1] == approx(100 * (1 + 0.5 * (move(0.1) - 1) + cash * 0.0001), rel=1e-14)


@pytest.mark.parametrize(("keys", "leverage"), [("", 0.5), (", futures: true", 1), (", lag: 1", 0.25)])
def test_the_lag_is_two_days_or_three_for_futures(keys, leverage):
    text = f"{RISK}, target_volatility: 10%, volatility: {{method: simple, short: 1}}{keys}"
    assert run(text, history=3, U=[0.1, 0.2, 0.4, 0.8]).figure("leverage") == approx([leverage])


def test_a_calm_underlying_gets_the_most_leverage():
    assert run(TEN, U=[0.01, 0]).figure("leverage") == [3, 3]


def test_variance_based():
    assert run(f"{RISK}, target_variance: 1%, {ONE_DAY}", U=[0.2, 0.08]).figure("leverage") == approx([0.25, 1.5625])


def test_exponential_volatility_is_seeded_and_then_updated():
    text = f"{RISK}, target_volatility: 10%, lag: 0, volatility: {{short: 0.5, long: 0.8, seed_days: 2}}"
    index = run(text, history=1, U=[0.3, 0.1, 0.4])
    short, long = (0.5 * 0.09 + 0.01) / 1.5, (0.8 * 0.09 + 0.01) / 1.8
    assert index.figure("short_volatility") == approx([sqrt(short), sqrt(0.5 * short + 0.5 * 0.16)])
    assert index.figure("volatility") == approx([sqrt(long), sqrt(0.5 * short + 0.5 * 0.16)])


@pytest.mark.parametrize(
    ("volatility", "variance"),
    [("method: simple, short: 2", (0.09 + 0.25) / 2), ("short: 0.5, seed_days: 2", (0.5 * 0.09 + 0.25) / 1.5)],
)
def test_returns_over_two_days(volatility, variance):
    text = f"{RISK}, target_volatility: 10%, lag: 0, volatility: {{{volatility}, return_days: 2}}"
    assert run(text, history=2, U=[0.1, 0.2, 0.3]).figure("volatility") == approx([sqrt(variance / 2)])


def test_current_allocations_apply_todays_weights_to_past_returns():
    weights = np.array([[1, 0], [1, 0], [0.25, 0.75]])
    returns = np.array([[0.04, nan], [0.04, -0.04], [0.08, 0.0]])
    assert AllocationReturns(weights, returns, 1).window(2, 3) == approx([log(1.04), log(0.98), log(1.02)])
    assert AllocationReturns(weights, returns, 2).window(2, 1) == approx([log(0.98 * 1.02)])


MONTH_END = {"base": "2024-01-26", "U": [0.1, 1 / 9.5, 1 / 7.5, 1 / 7.0, 1 / 7.2]}  # K would be 1, .95, .75, .7, .72


@pytest.mark.parametrize(
    ("keys", "leverage"),
    [
        ("rebalance: {every: month}", [1, 1, 1, 0.7, 0.7]),
        ("rebalance: {every: month}, barrier: 20%", [1, 1, 0.75, 0.7, 0.7]),
        ("rebalance: {every: month}, min_change: 20%", [1, 1, 0.75, 0.7, 0.7]),
        ("min_change: 20%", [1, 1, 0.75, 0.75, 0.75]),
        ("max_change: 10%", [1, 0.95, 0.85, 0.75, 0.72]),
        ("min_change: 9%, max_change: 10%", [1, 1, 0.9, 0.8, 0.8]),
    ],
)
def test_when_and_how_far_the_leverage_changes(keys, leverage):
    assert run(f"{TEN}, {keys}", **MONTH_END).figure("leverage") == approx(leverage)


EARLY_MAY = {"base": "2024-05-03", "U": [0.2, 0.4, 0.25]}  # London is shut on Monday 6 May


@pytest.mark.parametrize("rule", ["markets: {uk: 15%, nyse: 85%}", "markets: {uk: 10%}, threshold: 10%"])
def test_on_a_holiday_the_leverage_only_drifts(rule):
    index = run(f"{TEN}, holiday_rule: {{{rule}}}", **EARLY_MAY)
    assert index.figure("leverage") == approx([0.5, 0.5 * move(0.4) / (0.5 + 0.5 * move(0.4)), 0.4])
    assert index.levels[2] == approx(50 + 50 * move(0.4) * move(0.25), rel=1e-14)


def test_a_smaller_holiday_changes_nothing():
    assert run(f"{TEN}, holiday_rule: {{markets: {{uk: 14%}}}}", **EARLY_MAY).figure("leverage")[1] == approx(0.25)


def test_a_periodic_rebalance_waits_for_the_holiday_to_end():
    text = f"{TEN}, holiday_rule: {{markets: {{uk: 1}}}}, rebalance: {{every: week, day: monday}}"
    assert run(text, **EARLY_MAY).figure("leverage") == approx([0.5, 0.5, 0.4])


def test_a_target_that_follows_vix():
    bands = "[{below: 15, target: 12%}, {below: 25, target: 10%}, {target: 5%}]"
    days = weekdays("2024-01-03", 6)
    levels = series(days, U=100 * move(0.1) ** np.arange(6), VIX=[10, 10, 12, 18, 40, 99])
    text = f"{RISK}, target_volatility: {{follows: VIX, days: 2, bands: {bands}}}, {ONE_DAY[:-1]}1"
    assert calculate(text, "2024-01-08", levels=levels).figure("leverage") == approx([1.2, 1.0, 0.5])


def test_equity_with_futures_leverage_over_twenty_days():
    text = f"{RISK}, target_volatility: 15%, futures_index: F, rate: R"
    index = run(text, history=21, U=[0.1] * 22 + [0.3], F=[0] * 22 + [0.2])
    assert index.levels[1] == approx(100 * (move(0.3) + 0.5 * (move(0.2) - 1)), rel=1e-14)


@pytest.mark.parametrize(
    ("a", "b", "correlation", "most", "expected"),
    [
        (0.2, 0.05, 1, 1, (1 / 3, 2 / 3)),  # volatility is linear in W: 0.05 + 0.15 W
        (0.2, 0.15, -1, 1, (5 / 7, 2 / 7)),  # two solutions, |0.35 W - 0.15| = 0.1: the larger
        (0.2, 0.15, -1, 0.6, (0.6, 0.4)),
        (0.08, 0.15, -1, 1.5, (1, 0)),  # the larger is above 100%
        (0.08, 0.05, 0, 1.5, (1, 0)),  # both too calm: standard risk control, at most 100%
        (0.4, 0.3, 0, 1, (0.25, 0)),  # no real solution: standard risk control
        (0.4, 0.3, 1, 1, (0.25, 0)),  # only short positions would do
        (0.2, 0.2, 1, 1, (0.5, 0)),  # the same asset twice
    ],
)
def test_risk_control_2_weights_and_fall_backs(a, b, correlation, most, expected):
    found = two_asset_weights(0.1, a * a, b * b, correlation * (a * b), most, minimum_variance=False)
    assert found == approx(expected)


TWO = f"{RISK}, target_volatility: 10%, bond_index: B, lag: 0, rate: R"


@pytest.mark.parametrize(("keys", "interest"), [("", 0), (", excess: true", -0.0001)])
def test_risk_control_2_takes_the_horizon_with_less_of_the_risky_asset(keys, interest):
    # The bond index moves a quarter as much. Over one day W would be 1/3; over two, at 25% and 6.25%, it is 1/5.
    earlier = sqrt(2 * 0.25**2 - 0.2**2)
    paths = {"U": [earlier, 0.2, 0.1], "B": [earlier / 4, 0.05, 0.3]}
    index = run(f"{TWO}, volatility: {{method: simple, short: 1, long: 2}}{keys}", history=1, **paths)
    assert index.levels[1] == approx(20 * move(0.1) + 80 * move(0.3) + 100 * interest, rel=1e-12)


def test_risk_control_2_with_minimum_variance():
    # Uncorrelated, at 40% and 30%: the calmest mix is 36% and 64%, with a volatility of 24%.
    text = f"{TWO}, minimum_variance: true, volatility: {{method: simple, short: 2}}"
    index = run(text, history=1, U=[0.4, 0.4, 0.1], B=[0.3, -0.3, 0.2])
    held = [index.component(name, "next_weight")[0] for name in ("U", "B", "cash")]
    assert held == approx([0.15, 0.64 / 2.4, 1.4 / 2.4])
    assert index.levels[1] == approx(15 * move(0.1) + 64 / 2.4 * move(0.2) + 140 / 2.4 * 1.0001, rel=1e-13)


def test_too_little_history_says_how_much_is_needed():
    message = "needs 62 days of U before then, and has 61. Load earlier levels, or start on 2024-01-09 or later"
    with pytest.raises(CalculationError, match=message):
        run(f"{RISK}, target_volatility: 10%", history=60, U=[0.2] * 62)
    assert run(f"{RISK}, target_volatility: 10%", history=61, U=[0.2] * 62).figure("leverage") == approx([0.5])
