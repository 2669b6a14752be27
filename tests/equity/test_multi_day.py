"""Multi-day rebalancing. An index starts two days before T, so its days 3 to 7 are the methodology's days 1 to 5."""

import pandas as pd
import pytest
from pytest import approx

from tests.equity.harness import DAYS, closes, feed, run, weekly

T = 14  # the third Friday
STOCKS = feed("security_id,currency,calendar\nA,USD,away\nB,USD,")


def glide(target, holidays=(), freeze=(), prices=(10,) * 10, **terms):
    """A's smoothed weight in percent on days 1 to 7, going from 1.2%."""
    move = {"day": "third_friday", "reference_days": 1, "days": 5, "freeze_dates": [DAYS[T + day] for day in freeze]}
    weights = f"security_id,date,weight\nA,0,0.012\nB,0,0.988\nA,{T - 1},{target / 100}\nB,{T - 1},{1 - target / 100}"
    result = run(
        closes(T - 2, A=prices, B=[10] * 10),
        "target",
        base=T - 2,
        rebalance=move,
        stocks=STOCKS,
        stock_weights=feed(weights),
        holidays=pd.DataFrame({"calendar": "away", "date": DAYS[[0, *(T + day for day in holidays)]]}),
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
    actions = feed(f"security_id,date,type,ratio\nA,{T + 3},split,2")
    assert glide(1.7, prices=[10] * 5 + [5] * 5, actions=actions)[:5] == approx([1.3, 1.4, 1.5, 1.6, 1.7])


def test_the_path_starts_from_the_weights_of_the_reference_date():
    # A is 75% on the reference date and goes to 50%; what it does by T changes neither end.
    prices = closes(A=[10, 30, 60, 30, 30], B=[10] * 5)
    result = run(prices, "equal", rebalance=weekly(2, reference_days=1, days=2))
    assert result.stock("A", "weight")[3:] == approx([0.625, 0.5])
