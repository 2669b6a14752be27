"""Index series from the calculators: worked examples, and the properties that any market must show."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculators.arrays import as_day, as_days, month_end
from calculators.children import membership
from calculators.securitized import cash, composites
from calculators.securitized.holdings import value_holdings
from calculators.securitized.multiplier import advance, first_multipliers, levels, returns
from calculators.securitized.totals import daily_totals, opening_totals
from tests.securitized.tranche_data import opened, prices, remittances, report, terms

quick = settings(derandomize=True, deadline=None, max_examples=12)
ENDS = as_days(["2023-12-31", "2024-01-31", "2024-02-29", "2024-03-31"])


def months(tranches, quotes, reports, groups=None):
    """Each month's days, totals and levels, for a parent and its children."""
    members = membership("X", [[group] for group in groups] if groups else [[]] * len(tranches))
    start = None
    for base, end in itertools.pairwise(ENDS):
        holdings, days = opened(tranches, quotes, reports, base), np.arange(base + 1, end + 1)
        start = start or first_multipliers(opening_totals(members, holdings))
        totals = daily_totals(members, holdings, vars(value_holdings(holdings, quotes, reports, days)))
        totals |= {name: row.repeat(len(days), 0) for name, row in opening_totals(members, holdings).items()}
        totals |= {"cash": totals["coupon_cash"] + totals["redemption_cash"], "base_cash": 0.0}
        grown = advance(start, totals)
        start = {name: values[-1:] for name, values in grown.items()}
        yield days, totals, levels(grown, 100)


def test_every_series_over_two_months_by_hand():
    quotes = prices({"date": "2023-12-29", "price": 99.5}, {"date": "2024-01-31", "price": 97.5})
    reports = remittances(
        report("2023-12-15"), report("2024-01-16", principal=10, factor=0.9), report("2024-02-15", 0.45, 0, 0.9)
    )
    (_, _, january), (_, _, february), _ = months(terms(), quotes, reports)
    # BMV = 99.5 + 0.5; on 31 January MV = 0.9 x (97.5 + 0.5) = 88.2, with 0.5 of coupon and 10 of principal.
    assert {name: values[-1, 0] for name, values in january.items()} == pytest.approx(
        {
            "total_return": 98.7,
            "price_return": 100 * 97.5 / 99.5,
            "gross_price": 88.2,
            "coupon_income": 0.5,
            "redemption_income": 10,
            "income": 10.5,
            "total_interest": 0.5 + 0.45 - 0.5,
            "accrued": 0.45,
        }
    )
    # On 29 February 28 days have accrued: 0.42 on the balance. January's cash is gone from the base.
    assert february["total_return"][-1, 0] == pytest.approx(98.7 * (87.75 + 0.42 + 0.45) / 88.2)
    assert february["coupon_income"][-1, 0] == pytest.approx(0.95)
    assert february["total_interest"][-1, 0] == pytest.approx(0.45 + 0.42)


@quick
@given(
    coupons=st.lists(st.floats(0.5, 12), min_size=1, max_size=4),
    pay_day=st.integers(1, 28),
    delay=st.integers(0, 25),
    day_count=st.sampled_from(["30/360", "ACT/360"]),
)
def test_at_par_with_no_losses_the_index_earns_its_coupon_every_day(coupons, pay_day, delay, day_count):
    def day_number(day):
        stamp = pd.Timestamp(day)
        return stamp.toordinal() if day_count == "ACT/360" else 360 * stamp.year + 30 * stamp.month + stamp.day

    ids = [f"T{number}" for number in range(len(coupons))]
    firsts = np.arange("2023-10", "2024-04", dtype="datetime64[M]").astype("datetime64[D]")
    reports = [
        report(paid := this + pay_day - 1, coupon * (day_number(this) - day_number(last)) / 360)
        | {"security_id": name, "known_date": paid + delay}
        for name, coupon in zip(ids, coupons, strict=True)
        for last, this in itertools.pairwise(firsts)
    ]
    quotes = prices(*({"security_id": name, "date": "2023-12-29", "price": 100.0} for name in ids))
    previous = 100.0
    for days, totals, series in months(terms(*ids, coupon=coupons, day_count=day_count), quotes, remittances(*reports)):
        elapsed = np.array([day_number(day) - day_number(days[0] - 1) for day in days])
        expected = previous * (1 + sum(coupons) * elapsed / 360 / totals["base_market_value"][0, 0])
        assert series["total_return"][:, 0] == pytest.approx(expected, rel=1e-13)
        assert (series["price_return"] == 100).all()
        previous = expected[-1]


@quick
@given(groups=st.lists(st.sampled_from("abc"), min_size=2, max_size=8), seed=st.integers(0, 1000))
def test_a_partition_of_children_adds_up_to_its_parent(groups, seed):
    random = np.random.default_rng(seed)
    ids = [f"T{number}" for number in range(len(groups))]
    quotes, reports = [], []
    for name in ids:
        factor = 1.0
        for end in ENDS:
            quotes.append({"security_id": name, "date": end - 10, "price": random.uniform(20, 110)})
            repaid, lost = factor * random.uniform(0, 0.3, 2) * (random.random(2) < 0.6)
            factor -= repaid + lost
            reports.append(report(end - 14, random.uniform(0, 0.6), 100 * repaid, factor, security_id=name))
    tranches = terms(*ids, original_amount=random.uniform(1e6, 1e9, len(ids)))
    start = dict.fromkeys(("total_return", "price_return", "gross_price"), 100.0)
    for _, totals, series in months(tranches, prices(*quotes), remittances(*reports), groups):
        for name in ("market_value", "cash", "base_market_value", "nominal_value"):
            assert totals[name][:, 1:].sum(axis=1) == pytest.approx(totals[name][:, 0], rel=1e-13)
        for name in start:
            growth = series[name] / start[name]
            weight = totals["base_clean_value" if name == "price_return" else "base_market_value"]
            assert np.average(growth[:, 1:], 1, weight[:, 1:]) == pytest.approx(growth[:, 0], rel=1e-13)
            start[name] = series[name][-1]


def test_an_index_whose_bonds_are_all_repaid_holds_every_level():
    reports = remittances(report("2023-12-15"), report("2024-01-16", principal=100, factor=0))
    (_, _, january), (_, _, february), _ = months(terms(), prices(), reports)
    assert january["total_return"][-1, 0] == pytest.approx(100)
    assert all((february[name] == january[name][-1]).all() for name in january)


def test_returns_run_from_the_day_before_and_from_the_month_end():
    result = returns(np.array([[101.0], [99.99]]), before=np.array([100.0]), month_start=np.array([50.5]))
    assert result["daily_return"][:, 0] == pytest.approx([0.01, -0.01])
    assert result["month_to_date_return"][:, 0] == pytest.approx([1, 0.98])


@pytest.mark.parametrize(
    ("accrual", "expected"),
    [
        ("monthly", 80 + 1000 * (1 + 0.036 * 30 / 360)),
        ("daily", 50 * (1 + 0.072 * 20 / 360) + 30 * (1 + 0.018 * 10 / 360) + 1000 * (1 + 0.036 * 30 / 360)),
    ],
)
def test_both_forms_of_cash_accrual(accrual, expected):
    base = month_end(as_day("2024-03-01"))
    days, received, rates = base + np.array([10, 20, 30]), np.array([[50.0], [80], [80]]), np.array([7.2, 1.8, 9])
    opening = cash.open_account(np.array([1000.0]), 3.6)
    whole = cash.accrue(opening, base, days, received, rates, accrual, 360)
    assert whole.cash[-1, 0] == pytest.approx(expected, rel=1e-14)
    first = cash.Account(*(column[0] for column in whole))
    resumed = cash.accrue(first, days[0], days[1:], received[1:], rates[1:], accrual, 360)
    assert resumed.cash.tolist() == whole.cash[1:].tolist()


def test_a_composite_opens_at_its_weights_and_spreads_an_empty_components_share():
    wanted = {"fixed": {"a": 0.3, "b": 0.1, "c": 0.6}, "floating": {"a": None, "b": None}, "none": {"c": 1.0}}
    base_value = np.array([400.0, 100, 300, 0])
    mix = composites.mix(wanted, ["X", "a", "b", "c"], base_value)
    assert mix.ids == ["fixed", "floating"]
    assert mix.matrix.toarray() * base_value == pytest.approx(np.array([[0, 300, 100, 0], [0, 100, 300, 0]]))
