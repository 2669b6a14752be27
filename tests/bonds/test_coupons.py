"""Floating, stepped and amortising coupons, and loans."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from pytest import approx

from calculators.errors import CalculationError
from indexloom.api.bonds import bond_analytics
from tests.bonds import oracle
from tests.bonds.helpers import bond, feed, quotes, rates, valued

T = "2024-02-29"
FLOATER = {"type": "floating", "coupon": None, "rate_id": "R", "spread": 0.5, "frequency": 4, "day_count": "ACT/360"}
LOAN = {"type": "loan", "coupon": None, "frequency": None, "day_count": None, "rate_id": "R", "spread": 4.0}


def assert_priced_like(instrument, terms, **feeds):
    for day in ("2024-03-15", "2024-07-31", "2027-01-04"):
        expected = oracle.measures(instrument, ql.Thirty360(ql.Thirty360.BondBasis), 2, 97, oracle.date(day))
        assert bond_analytics(terms, quotes((day, 97)), **feeds).iloc[0, 2:6].tolist() == approx(expected, rel=1e-9)


def test_step_up_agrees_with_quantlib():
    steps = feed("date coupon", ("2024-03-15", 7), ("2026-09-15", 9))
    instrument = oracle.fixed_bond(bond().iloc[0], [6] * 8 + [7] * 5 + [9])
    assert_priced_like(instrument, bond(type="step_up"), coupons=steps)


def test_sinking_fund_agrees_with_quantlib():
    sinks = feed("date fraction", *[(f"{year}-03-15", 0.2) for year in (2023, 2026, 2028)])
    par = [100] * 6 + [80] * 6 + [60] * 4 + [40] * 4
    counter = ql.Thirty360(ql.Thirty360.BondBasis)
    instrument = ql.AmortizingFixedRateBond(0, par, oracle.schedule(bond().iloc[0]), [0.06], counter, ql.Unadjusted)
    assert_priced_like(instrument, bond(), redemptions=sinks)


def test_bond_that_pays_in_kind_to_the_end_is_a_zero_on_its_grown_par():
    found = bond_analytics(bond(type="pik"), quotes(("2025-03-15", 90))).iloc[0]
    assert found["yield_to_maturity"] == approx(200 * (1.03 * (100 / 90) ** 0.1 - 1))
    assert found["macaulay_duration"] == approx(5)


def test_step_within_a_period_accrues_at_each_rate_once_it_is_known():
    steps = feed("date coupon known_date", ("2024-03-05", 12, "2024-03-12"))
    held = valued(bond(), T, ["2024-03-11", "2024-03-12", "2024-03-15"], coupons=steps)
    assert (held.coupon, held.accrued) == ([6, 12, 12], approx([176 / 60, 170 / 60 + 7 / 30, 0]))
    assert held.interest_cash[2] == approx(170 / 60 + 10 / 30)


def test_floater_is_set_at_the_start_of_each_period():
    fixings = rates(("2023-12-14", 5.0), ("2023-12-18", 9.0), ("2024-03-15", 4.0), ("2024-03-18", 9.0))
    held = valued(bond(**FLOATER), T, ["2024-03-14", "2024-03-20"], rates=fixings)
    assert (held.coupon, held.spread) == ([5.5, 4.5], [0.5, 0.5])
    assert (held.accrued, held.interest_cash) == (approx([5.5 * 90 / 360, 4.5 * 5 / 360]), approx([0, 5.5 * 91 / 360]))


@pytest.mark.parametrize(("start", "fixed_on"), [("2024-03-15", 13), ("2024-06-15", 13), ("2024-09-15", 12)])
def test_fixing_days_count_back_from_a_friday_a_saturday_or_a_sunday(start, fixed_on):
    fixings = rates(*[(day, day.day) for day in pd.bdate_range("2023-12-01", "2024-10-01")])
    held = valued(bond(**FLOATER, fixing_days=2), start, [np.datetime64(start) + 3], rates=fixings)
    assert held.coupon == [fixed_on + 0.5]


@pytest.mark.parametrize(
    ("limit", "coupon"), [({"floor": 3}, 3), ({"cap": 2}, 2), ({"base_floor": 3}, 3.5), ({"floor": 1, "cap": 9}, 2.5)]
)
def test_floor_and_cap(limit, coupon):
    assert valued(bond(**FLOATER, **limit), T, [T], rates=rates(("2023-01-02", 2.0))).coupon == [coupon]


@pytest.mark.parametrize("lookback", [0, 2])
@pytest.mark.parametrize("reset", ["daily", "compounded"])
def test_overnight_coupon_agrees_with_quantlib(reset, lookback):
    days = pd.bdate_range("2023-12-01", "2024-03-15")
    fixings = np.random.default_rng(3).uniform(3, 7, len(days))
    index = ql.OvernightIndex(f"{reset}{lookback}", 0, ql.USDCurrency(), ql.WeekendsOnly(), ql.Actual360())
    index.addFixings([oracle.date(day) for day in days], list(fixings / 100))
    start, end = ql.Date(15, 12, 2023), ql.Date(15, 3, 2024)
    ql.Settings.instance().evaluationDate = end + 5
    averaging = ql.RateAveraging.Simple if reset == "daily" else ql.RateAveraging.Compound
    looks_back = lookback if reset == "compounded" else 0  # QuantLib looks back only when it compounds
    coupon = ql.OvernightIndexedCoupon(
        end, 100, start, end, index, 1, 0.005, start, end, ql.Actual360(), False, averaging, looks_back
    )
    used = np.roll(fixings, looks_back - lookback)
    terms = bond(**FLOATER, reset=reset, fixing_days=lookback)
    held = valued(terms, T, ["2024-03-15"], rates=rates(*zip(days, used, strict=True)))
    assert held.interest_cash == approx([coupon.amount()], rel=1e-12)


def test_floater_yield_holds_the_latest_fixing():
    fixings = rates(("2024-03-15", 5.0), ("2024-04-10", 3.0), ("2024-05-02", 20.0))
    terms = bond(**FLOATER | {"frequency": 2, "day_count": "30/360"})
    instrument = oracle.fixed_bond(bond().iloc[0], [5.5] * 9 + [3.5])
    expected = oracle.measures(instrument, instrument.dayCounter(), 2, 99, ql.Date(1, 5, 2024))
    assert bond_analytics(terms, quotes(("2024-05-01", 99)), rates=fixings).iloc[0, 2:6].tolist() == approx(expected)


def test_fixed_to_floating():
    switch = feed("date coupon spread", ("2024-03-15", None, 2.25))
    held = valued(bond(rate_id="R"), T, ["2024-03-14", "2024-03-15"], coupons=switch, rates=rates(("2024-03-01", 5.0)))
    assert (held.coupon, held.spread) == ([6, 7.25], approx([np.nan, 2.25], nan_ok=True))


def test_missing_fixing_is_an_error():
    with pytest.raises(CalculationError, match=r"A: the rates feed has no 'R' early enough .* 2024-02-29"):
        valued(bond(**FLOATER), T, [T], rates=rates(("2024-01-02", 5.0)))


def test_loan_accrues_from_entry_and_resets_every_90_days():
    days = ["2024-01-05", "2024-04-03", "2024-04-04", "2024-04-05"]
    held = valued(bond(**LOAN), days[0], days, entered=days[0], rates=rates(("2020-01-02", 5.0)))
    assert (held.accrued, held.interest_cash) == (approx([0, 89 / 40, 0, 1 / 40]), approx([0, 0, 2.25, 2.25]))
    later = valued(bond(**LOAN), "2024-06-28", ["2024-07-05"], entered=days[0], rates=rates(("2020-01-02", 5.0)))
    assert (later.accrued, later.interest_cash, later.spread) == (approx([2 / 40]), approx([2.25]), [4])


@pytest.mark.parametrize("prepaid_on", [3, 4, 5], ids=["before the reset", "on it", "after it"])
def test_loan_returns_are_formulas_9_and_11(prepaid_on):
    days = np.arange(np.datetime64("2024-03-31"), np.datetime64("2024-04-08"))
    fixing, price = 5 + np.arange(8) / 10, 97 + np.arange(8) / 4
    prepayment = feed("date fraction price", (days[prepaid_on], 0.2, 101))
    fixings = rates(("2020-01-02", 1.0), *zip(days, fixing, strict=True))
    held = valued(bond(**LOAN), days[0], days, price, entered="2024-01-05", rates=fixings, redemptions=prepayment)
    par = np.where(days >= days[prepaid_on], 0.8, 1.0)
    worth = np.multiply(held.factor, np.add(held.price, held.accrued)) + held.interest_cash + held.principal_cash
    assert np.diff(held.interest) == approx((par * (fixing + 4) / 360)[1:])
    assert np.diff(worth) - np.diff(held.interest) == approx(
        par[1:] * np.diff(price) - np.diff(par) * (101 - price[:-1])
    )


def test_loan_pays_what_has_accrued_at_maturity():
    terms = bond(**LOAN | {"rate_id": None, "coupon": 9.0})
    held = valued(terms, "2030-03-08", ["2030-03-18"], entered="2030-03-01")
    assert (held.interest_cash, held.principal_cash, held.spread) == (approx([14 / 40]), [100], [4])
