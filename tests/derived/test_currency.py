"""Quanto and hedged indices, in dollars on an underlying in euros, so that EURUSD is the quote of the formulas."""

import pandas as pd
import pytest
from pytest import approx

from calculators.arrays import as_days
from calculators.derived.quotes import one_month_after
from calculators.errors import CalculationError
from indexstore.families.derived.tables import INPUTS
from tests.derived.harness import Feeds, calculate, fx, series, weekdays

HEDGED = "type: currency_hedged, underlying: U, underlying_currency: EUR"
DAYS = ["2024-01-29", "2024-01-30", "2024-01-31", "2024-02-01"]
LEVELS = series(DAYS, U=[100, 110, 121, 121])
SPOTS = [1.0, 1.1, 1.2, 1.5]
# With 0.031 of points in January's 31 days, a forward carries 0.001 for each day left; in February, 0.029 likewise.
EURUSD = fx(DAYS, "EURUSD", SPOTS, [1.031, 1.131, 1.231, 1.529])


@pytest.mark.parametrize(("lag", "gain"), [(0, 0.1), (1, 0.21)])
def test_quanto(lag, gain):
    text = f"type: quanto, underlying: U, underlying_currency: EUR, lag: {lag}"
    index = calculate(text, "2024-01-30", levels=LEVELS, fx=EURUSD)
    assert index.levels[1] == approx(100 * (1.1 + gain * 0.1 / 1.1), rel=1e-14)


def test_a_cross_rate_names_both_its_rows():
    quotes = pd.concat([EURUSD, fx(DAYS, "USDJPY", [100, 120, 120, 120])])
    text = "type: currency, underlying: U, underlying_currency: EUR, currency: JPY"
    index = calculate(text, "2024-01-29", levels=LEVELS, fx=quotes)
    assert index.levels[1] == approx(100 * 1.1 * 1.1 * 1.2)
    used = index.rows(INPUTS).set_index("date").loc["2024-01-30"].query("feed == 'fx'")
    assert used[["key", "_row"]].to_numpy().tolist() == [["EURUSD", 3], ["USDJPY", 7]]


@pytest.mark.parametrize("ratio", [0, 0.5, 1, 2])
def test_a_monthly_hedge_from_mid_month_is_sized_on_its_reference_date(ratio):
    index = calculate(f"{HEDGED}, hedge_ratio: {ratio}", "2024-01-29", levels=LEVELS, fx=EURUSD)
    reference, month_end = 100 * (1.21 + ratio * (1.002 - 1.101)), 100 * (1.452 + ratio * (1.002 - 1.2))
    hedge = ratio * (1.231 - 1.528) / 1.1 * reference / month_end
    assert index.levels == approx([100, reference, month_end, month_end * (1.25 + hedge)], rel=1e-13)
    assert index.figure("hedge_return")[3] == approx(hedge)


def test_the_reference_date_can_be_the_month_end():
    index = calculate(f"{HEDGED}, reference_days: 0", "2024-01-29", levels=LEVELS, fx=EURUSD)
    assert index.levels[3] == approx(125.4 * (1.25 + (1.231 - 1.528) / 1.2), rel=1e-13)


def test_a_month_end_without_a_level_rolls_at_the_close_before():
    levels = series(DAYS, U=[100, 110, None, 121])
    index = calculate(HEDGED, "2024-01-29", levels=levels, fx=EURUSD)
    assert index.levels[2] == approx(111.1 * (1.5 + (1.131 - 1.528) / 1.0 * 100 / 111.1), rel=1e-13)


def weights(*rows):
    frame = pd.DataFrame(rows, columns=["date", "currency", "weight"])
    return frame.assign(index_id="U", date=as_days(frame["date"]))


SEVERAL = {
    "levels": LEVELS,
    "fx": pd.concat([EURUSD, fx(DAYS, "GBPUSD", [2, 1.8, 1.6, 1.7], [2, 1.8, 1.6, 1.7])]),
    "currency_weights": weights(
        *[("2024-01-29", "EUR", 0.5), ("2024-01-29", "GBP", 0.3), ("2024-01-29", "USD", 0.2)],
        *[("2024-01-30", "GBP", 0.9), ("2024-01-30", "USD", 0.1)],
        ("2024-01-31", "EUR", 1.0),
    ),
}


def test_several_currencies_by_their_weights_on_the_reference_date():
    index = calculate("type: currency_hedged, underlying: U, underlying_currency: USD", "2024-01-29", **SEVERAL)
    reference, month_end = 100 * (1.1 - 0.5 * 0.099 + 0.3 * 0.1), 100 * (1.21 - 0.5 * 0.198 + 0.3 * 0.2)
    february = month_end * (1 + 0.9 * (1.6 - 1.7) / 1.8 * reference / month_end)
    assert index.levels == approx([100, reference, month_end, february], rel=1e-13)


def test_several_currencies_hedged_daily():
    text = "type: currency_hedged, underlying: U, underlying_currency: USD, hedge: daily"
    first_day = -0.5 * 0.099 + 0.3 * 0.1
    expected = 100 * (1.21 + first_day + 0.9 * 1.1 / 1.8 * (1.8 - 1.6))
    assert calculate(text, "2024-01-29", **SEVERAL).levels[2] == approx(expected, rel=1e-13)


def test_an_outside_series_needs_its_currency_weights():
    with pytest.raises(CalculationError, match="currency_weights feed"):
        calculate(f"{HEDGED}, by_currency: true", "2024-01-29", levels=LEVELS, fx=EURUSD)


@pytest.mark.parametrize(("hedge", "earned"), [("monthly", 0), ("daily", 0.1 * (1.101 - 1.2))])
def test_excess_return_has_only_its_gain_in_the_currency(hedge, earned):
    index = calculate(f"{HEDGED}, excess: true, hedge: {hedge}", "2024-01-29", levels=LEVELS, fx=EURUSD)
    month_end = 100 * (1 + 0.21 * 1.2 + earned)
    assert index.levels == approx([100, 111, month_end, month_end], rel=1e-13)


def test_a_non_convertible_currency():
    # February 2024 has 21 weekdays, so 2.1 rupees of points are 0.1 a day.
    days = ["2024-01-31", "2024-02-01", "2024-02-02"]
    quotes = fx(days, "USDINR", [80, 81, 83], [82.1, 83.1, 85.1], forward_week=[80.5, 81.5, 83.5])
    text = "type: currency_hedged, underlying: U, underlying_currency: INR, hedge: daily, excess: true"
    index = calculate(f"{text}, non_convertible: true", days[0], levels=series(days, U=[100, 110, 105]), fx=quotes)
    hedge = 0.1 * (80.5 / 83.0 - 80.5 / 84.9)
    assert index.levels[1:] == approx([100 + 10 * 80.5 / 81.5, 100 + 5 * 80.5 / 83.5 + 100 * hedge], rel=1e-13)


def dynamic(keys, levels, spots, points=0.0):
    days = weekdays("2024-01-31", len(levels))
    quotes = fx(days, "EURUSD", spots, [spot + points for spot in spots])
    return calculate(f"{HEDGED}, hedge: dynamic, {keys}", "2024-01-31", levels=series(days, U=levels), fx=quotes)


def test_a_dynamic_hedge_is_reset_the_day_after_a_breach():
    index = dynamic("threshold: 5%", [100, 104, 110, 112, 112], [1, 1, 1, 1, 1.1])
    assert index.figure("rebalanced") == [True, False, False, True, False]
    assert index.levels[4] == approx(112 * 1.1 - 110 * 0.1, rel=1e-13)


@pytest.mark.parametrize(("keys", "again"), [("", True), (", consecutive_triggers: false", False)])
def test_triggers_on_consecutive_days(keys, again):
    index = dynamic("threshold: 5%" + keys, [100, 110, 120, 120], [1, 1, 1, 1])
    assert index.figure("rebalanced") == [True, False, True, again]


@pytest.mark.parametrize(
    ("settlement", "struck", "marked"),
    [
        (0, 29 / 29, 28 / 29),  # to 29 February, of the days to 29 February and to 1 March
        (2, 31 / 31, 28 / 29),  # from 2 and 5 February to 4 March, of the days to 4 and 5 March
        (1, 29 / 29, 28 / 31),  # from 1 and 2 February to 1 March, of the days to 1 and 4 March
    ],
)
def test_a_dynamic_hedge_interpolates_to_the_forwards_expiry(settlement, struck, marked):
    index = dynamic(f"threshold: 5%, settlement_days: {settlement}", [100, 100], [1, 1], points=0.01)
    assert index.levels[1] == approx(100 + struck - marked, rel=1e-13)


def test_a_forwards_expiry_stays_in_its_month():
    days = as_days(["2024-02-29", "2024-05-30", "2024-01-10"])
    expected = ["2024-03-29", "2024-06-28", "2024-02-12"]
    assert one_month_after(Feeds.calendar("weekdays"), days).astype(str).tolist() == expected


def test_a_hedge_without_forwards_says_so():
    with pytest.raises(CalculationError, match="no forward rate from EUR to USD on or before 2024-01-29"):
        calculate(HEDGED, "2024-01-29", levels=LEVELS, fx=fx(DAYS, "EURUSD", SPOTS))
