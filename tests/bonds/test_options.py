"""Yields to call and to worst, option-adjusted spread and effective duration, against QuantLib."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from pytest import approx

from indexloom.api.bonds import bond_analytics
from tests.bonds import oracle
from tests.bonds.helpers import bond, feed, flat_curve, frame, quotes, rates

DAY = "2024-05-20"
TENORS, ZEROS = [1, 2, 5, 10, 30], [5.0, 4.6, 4.2, 4.4, 4.9]
CURVE = frame({"tenor": TENORS, "rate": ZEROS}, curve_id="USD", date=DAY)
STEP_DOWN = [("2025-03-15", 104.0), ("2026-03-15", 102.0), ("2027-03-15", 100.0)]


def quantlib_yield(price, redeemed, redemption):
    terms = bond(maturity_date=redeemed).iloc[0]
    counter = oracle.day_counter(terms)
    instrument = ql.FixedRateBond(0, 100, oracle.schedule(terms), [0.06], counter, ql.Unadjusted, redemption)
    return oracle.measures(instrument, counter, 2, price, oracle.date(DAY))[1]


def quantlib_curve(spread):
    today = ql.Settings.instance().evaluationDate = oracle.date(DAY)
    dates, zeros = [today + 365 * tenor for tenor in (0, *TENORS, 60)], [ZEROS[0], *ZEROS, ZEROS[-1]]
    return ql.YieldTermStructureHandle(
        ql.ZeroCurve(dates, [zero / 100 + spread for zero in zeros], ql.Actual365Fixed())
    )


def quantlib_callable(terms, options, spread, reversion=0.03, volatility=0.01, steps=600):
    """The clean price on QuantLib's Hull-White tree."""
    schedule = ql.CallabilitySchedule()
    for date, kind, price in options:
        side = ql.Callability.Call if kind == "call" else ql.Callability.Put
        schedule.append(ql.Callability(ql.BondPrice(price, ql.BondPrice.Clean), side, oracle.date(date)))
    row = terms.iloc[0]
    coupons = oracle.schedule(row), [row["coupon"] / 100], oracle.day_counter(row), ql.Unadjusted
    instrument = ql.CallableFixedRateBond(0, 100, *coupons, 100, oracle.date(row["issue_date"]), schedule)
    model = ql.HullWhite(quantlib_curve(spread), reversion, volatility)
    instrument.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, steps))
    return instrument.cleanPrice()


@pytest.mark.parametrize("price", [92, 103, 106, 112])
def test_yield_to_worst_is_the_lowest_to_any_call_or_to_maturity(price):
    expected = {day: quantlib_yield(price, day, strike) for day, strike in [*STEP_DOWN, ("2030-03-15", 100)]}
    found = bond_analytics(bond(), quotes((DAY, price)), calls=feed("date price", *STEP_DOWN)).iloc[0]
    assert found["yield_to_maturity"] == approx(expected["2030-03-15"])
    assert found["yield_to_call"] == approx(expected["2025-03-15"])
    assert found["yield_to_worst"] == approx(min(expected.values()))
    assert found["worst_date"] == pd.Timestamp(min(expected, key=expected.get))


@pytest.mark.parametrize(
    ("exercise", "worst", "days"), [("american", "2024-06-19", 29), ("bermudan", "2024-09-15", 115)]
)
def test_bond_already_callable_is_priced_to_its_next_chance(exercise, worst, days):
    calls = feed("date price exercise", ("2023-03-15", 100, exercise))
    found = bond_analytics(bond(), quotes((DAY, 100.25)), calls=calls).iloc[0]
    simple = 100 * ((100 + (65 + days) / 60) / (100.25 + 65 / 60) - 1) * 360 / days
    assert (found["yield_to_call"], found["yield_to_worst"]) == approx((simple, simple))
    assert found["worst_date"] == pd.Timestamp(worst)


def test_lapsed_calls_and_puts_do_not_lower_the_yield():
    calls = feed("date type price", ("2023-03-15", "call", 100), ("2026-03-15", "put", 100))
    found = bond_analytics(bond(), quotes((DAY, 108)), calls=calls).iloc[0]
    assert np.isnan(found["yield_to_call"])
    assert (found["yield_to_worst"], found["worst_date"]) == (found["yield_to_maturity"], pd.Timestamp("2030-03-15"))


def test_announced_call_is_the_worst_even_if_it_yields_more():
    events = feed("date type effective_date price", (DAY, "call", "2025-03-15", 101))
    before, after = bond_analytics(bond(), quotes(("2024-05-17", 95), (DAY, 95)), events=events).to_dict("records")
    assert before["yield_to_worst"] == before["yield_to_maturity"]
    assert after["yield_to_worst"] == after["yield_to_call"] == approx(quantlib_yield(95, "2025-03-15", 101))


def test_callable_perpetual_has_a_worst_date_only_if_the_call_is_worse():
    terms, calls = bond(type="perpetual", maturity_date=None), feed("date price", ("2027-03-15", 100))
    found = bond_analytics(terms, quotes((DAY, 90), (DAY, 105)), calls=calls)
    assert found["worst_date"].tolist() == [pd.NaT, pd.Timestamp("2027-03-15")]
    assert found["yield_to_worst"].tolist() == approx(
        [found["yield_to_maturity"][0], quantlib_yield(105, "2027-03-15", 100)]
    )


def test_spread_of_a_bullet_is_its_z_spread():
    instrument = oracle.fixed_bond(bond().iloc[0])

    def price(spread):
        return ql.BondFunctions.cleanPrice(instrument, quantlib_curve(spread).currentLink(), oracle.date(DAY))

    found = bond_analytics(bond(), quotes((DAY, price(0.0123))), curves=CURVE).iloc[0]
    assert found["oas"] == approx(123)
    slope = (price(0.0123 - 1e-5) - price(0.0123 + 1e-5)) / 2e-5
    assert found["effective_duration"] == approx(slope / (price(0.0123) + 65 / 60))


@pytest.mark.parametrize(
    ("maturity", "kind", "exercise", "model"),
    [
        (2030, "call", "european", (0.03, 0.01)),
        (2034, "call", "bermudan", (0.03, 0.01)),
        (2034, "put", "european", (0.03, 0.01)),
        (2034, "put", "bermudan", (0.1, 0.02)),
        (2034, "call", "bermudan", (0.6, 0.015)),
        (2054, "call", "bermudan", (0.001, 0.008)),
    ],
)
def test_lattice_agrees_with_quantlib(maturity, kind, exercise, model):
    terms = bond(maturity_date=f"{maturity}-03-15")
    dates = [f"{year}-{month}-15" for year in range(2027, maturity) for month in ("03", "09")]
    options = [(date, kind, 100) for date in (dates if exercise == "bermudan" else dates[:1])]
    low, price, high = (quantlib_callable(terms, options, 0.015 + move, *model) for move in (-0.0025, 0, 0.0025))
    calls = feed("date type exercise", (dates[0], kind, exercise))
    found = bond_analytics(
        terms, quotes((DAY, price)), calls=calls, curves=CURVE, mean_reversion=model[0], volatility=model[1]
    )
    assert found["oas"][0] == approx(150, abs=0.5)
    assert found["effective_duration"][0] == approx((low - high) / 0.005 / (price + 65 / 60), rel=0.005)


def test_american_call_agrees_with_a_call_every_fortnight():
    dates = [day for day in pd.date_range("2025-03-15", "2030-03-01") if day.day in (1, 15)]
    price = quantlib_callable(bond(), [(day, "call", 100) for day in dates], 0.015)
    calls = feed("date exercise", ("2025-03-15", "american"))
    found = bond_analytics(bond(), quotes((DAY, price)), calls=calls, curves=CURVE)["oas"][0]
    assert found == approx(150, abs=0.5)


def test_without_volatility_a_call_that_pays_is_certain():
    called = bond_analytics(bond(maturity_date="2027-03-15"), quotes((DAY, 103)), curves=CURVE)
    found = bond_analytics(bond(), quotes((DAY, 103)), calls=feed("date", ("2027-03-15",)), curves=CURVE, volatility=0)
    assert found["oas"][0] == approx(called["oas"][0])


def test_floater_at_the_curve_has_no_spread_and_the_duration_of_its_next_reset():
    terms = bond(type="floating", coupon=None, rate_id="R", frequency=4, day_count="ACT/360")
    fixing = rates(("2024-03-15", 100 * np.expm1(0.04 * 92 / 365) * 360 / 92))
    found = bond_analytics(terms, quotes(("2024-03-15", 100)), rates=fixing, curves=flat_curve(4)).iloc[0]
    assert (found["oas"], found["effective_duration"]) == approx((0, 92 / 365), abs=1e-5)


def test_curve_is_the_latest_known_with_its_corrections():
    points = [("2024-05-21", 1, 2, None), ("2024-05-21", 30, 2, None)]
    points += [("2024-05-21", 1, 3, "2024-05-23"), ("2024-05-21", 30, 3, "2024-05-23"), (DAY, 7, 1, None)]
    curves = frame(points, "date tenor rate known_date", curve_id="USD")
    prices = quotes(*[(f"2024-05-{day}", 100) for day in (17, 20, 22, 23)])
    at_zero = bond_analytics(bond(), prices, curves=flat_curve(0))["oas"]
    below = at_zero - bond_analytics(bond(), prices, curves=curves)["oas"]
    assert below.tolist() == approx([np.nan, 100, 200, 300], nan_ok=True)
