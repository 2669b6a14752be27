"""Multi-day rebalancing. T is day 2, so days 3 to 7 are the methodology's days 1 to 5."""

import pytest
from pytest import approx

from calculators.calendar import Calendar
from tests.equity.harness import DAYS, closes, feed, run

STOCKS = feed("security_id,currency,calendar\nA,USD,away\nB,USD,")


def glide(target, holidays=(), freeze=(), prices=(10,) * 10, **terms):
    """A's smoothed weight in percent on days 1 to 7, going from 1.2%."""
    move = {"lag": 1, "length": 5, "freeze": [DAYS[2 + day] for day in freeze]}
    result = run(
        closes(A=prices, B=[10] * 10),
        "target",
        rebalances={0: {"targets": {"A": 1.2, "B": 98.8}}, 2: {"targets": {"A": target, "B": 100 - target}, **move}},
        stocks=STOCKS,
        calendars={"away": Calendar([DAYS[2 + day] for day in holidays])},
        **terms,
    )
    assert result["price_return"] == approx([100] * 10)
    return [100 * value / 1e9 for value in result.stock("A", "market_value")[3:]]


@pytest.mark.parametrize("chunk", [None, 1])
def test_example_1_a_holiday_on_day_2_freezes_day_3(chunk):
    assert glide(1.7, holidays=[2], chunk=chunk)[:5] == approx([1.3, 1.4, 1.4, 1.6, 1.7])


def test_example_2_a_holiday_on_the_penultimate_day_reaches_the_target_a_day_early():
    assert glide(1.7, holidays=[4])[:5] == approx([1.3, 1.4, 1.5, 1.7, 1.7])


def test_example_3_a_removal_is_smoothed_over_the_days_that_remain():
    assert glide(0, holidays=[4]) == approx([0.9, 0.6, 0.3])


def test_the_first_step_is_taken_even_if_t_is_a_holiday():
    assert glide(1.7, holidays=[0])[:5] == approx([1.3, 1.4, 1.5, 1.6, 1.7])


def test_several_holidays_at_the_end_condense_the_period():
    assert glide(0, holidays=[3, 4]) == approx([0.8, 0.4])


def test_a_freeze_date_carries_the_weights_and_moves_the_end():
    assert glide(1.7, freeze=[3]) == approx([1.3, 1.4, 1.4, 1.5, 1.6, 1.7, 1.7])


def test_a_split_on_day_3_leaves_the_path():
    actions = feed("security_id,date,type,ratio\nA,5,split,2")
    assert glide(1.7, prices=[10] * 5 + [5] * 5, actions=actions)[:5] == approx([1.3, 1.4, 1.5, 1.6, 1.7])


def test_the_path_starts_from_the_weights_of_the_reference_date():
    # A is 75% on the reference date and goes to 50%; what it does by T changes neither end.
    prices = closes(A=[10, 30, 60, 30, 30], B=[10] * 5)
    result = run(prices, "equal", rebalances={2: {"lag": 1, "length": 2}})
    assert result.stock("A", "weight")[3:] == approx([0.625, 0.5])
