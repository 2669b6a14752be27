"""Bond analytics against QuantLib, and index averages by hand."""

import numpy as np
import pytest
import QuantLib as ql
from scipy import sparse

from calculators.arrays import as_days
from calculators.children import Membership, membership
from calculators.securitized import analytics, composites
from calculators.securitized.projections import measures
from calculators.securitized.remittances import reported
from indexstore.feeds.sql_rules import average_notch
from tests.securitized.tranche_data import dated, remittances, report, terms

NO_CURVE = np.empty((1, 0))
TODAY = ql.Date(10, 1, 2024)
THIRTY = ql.Thirty360(ql.Thirty360.European)


def amortising(months=60, made="2023-12-15", balance=100.0):
    """Equal instalments on the 15th from January 2024, with interest at 6%."""
    paid = (np.datetime64("2024-01") + np.arange(months)).astype("datetime64[D]") + 14
    return [
        {"date": made, "payment_date": day, "interest": balance * (1 - n / months) / 200, "principal": balance / months}
        for n, day in enumerate(paid)
    ]


def measured(flows, value, day="2024-01-10", reports=(), discount=NO_CURVE):
    days, tranches = as_days([day]), terms()
    state = reported(tranches, remittances(report("2023-12-15"), *reports), days)
    result = measures(tranches["security_id"], dated(flows, []), state, np.array([[value]]), days, discount)
    return {name: values.item() for name, values in result.items()}


def leg(flows):
    dates = [ql.DateParser.parseISO(str(flow["payment_date"])) for flow in flows]
    return [
        ql.SimpleCashFlow(flow["interest"] + flow["principal"], day) for flow, day in zip(flows, dates, strict=True)
    ]


@pytest.mark.parametrize("value", [100.65, 62.0, 9.0, 125.0])
def test_yield_duration_and_convexity_match_quantlib(value):
    flows = amortising()
    ours = measured(flows, value)
    rate = ql.InterestRate(ours["yield_to_maturity"] / 100, THIRTY, ql.Compounded, ql.Annual)
    assert ql.CashFlows.npv(leg(flows), rate, False, TODAY, TODAY) == pytest.approx(value, rel=1e-12)
    assert ours["duration"] == pytest.approx(ql.CashFlows.duration(leg(flows), rate, ql.Duration.Simple, False, TODAY))
    assert ours["convexity"] == pytest.approx(ql.CashFlows.convexity(leg(flows), rate, False, TODAY, TODAY))
    assert ours["wal"] == pytest.approx(5 / 360 + 29.5 / 12)


def test_spreads_over_a_flat_curve():
    flows = amortising()
    ours = measured(flows, 97.0, discount=np.exp(-0.04 * np.arange(2000) / 365)[np.newaxis])
    shifted = ql.InterestRate(0.04 + ours["z_spread"] / 1e4, ql.Actual365Fixed(), ql.Continuous, ql.Annual)
    assert ql.CashFlows.npv(leg(flows), shifted, False, TODAY, TODAY) == pytest.approx(97, rel=1e-12)
    # Two payments, 5 and 36 days ahead, of 50.5 and 50.25 on balances of 100 and 50, with no discounting.
    short = measured(amortising(2), 100.7, discount=np.ones((1, 40)))
    assert short["asset_swap_spread"] == pytest.approx(1e4 * 0.05 / ((100 * 5 + 50 * 31) / 360))


def test_a_flow_counts_until_its_report_applies():
    late = report("2024-01-15", principal=50, factor=0.5, known_date="2024-01-25")
    assert measured(amortising(2), 100.0, "2024-01-20", [late])["wal"] == pytest.approx(0.5 * 25 / 360)
    assert measured(amortising(2), 50.0, "2024-01-25", [late])["wal"] == pytest.approx(20 / 360)


def test_a_projection_overtaken_by_a_prepayment_is_scaled_to_the_balance():
    prepaid = [report("2024-01-15", principal=75, factor=0.25)]
    stale = measured(amortising(2), 25.0, "2024-01-15", prepaid)
    assert stale["yield_to_maturity"] == pytest.approx(100 * (1.005**12 - 1))


def test_the_latest_projection_replaces_earlier_ones_and_none_is_seen_early():
    flows = amortising(60) + amortising(1, made="2024-01-05") + amortising(24, made="2024-01-11")
    assert measured(flows, 100.0)["wal"] == pytest.approx(5 / 360)


def test_a_worthless_bond_has_a_life_but_no_yield():
    ours = measured(amortising(), 0.0)
    assert np.isnan(ours["yield_to_maturity"])
    assert ours["wal"] > 2


def row(*values):
    return np.array([values], dtype=float)


def test_vendor_figures_come_first_and_other_forms_follow_from_the_annual_yield():
    vendor = {"yield_to_maturity": row(10.25, np.nan, 7), "modified_duration": row(4, np.nan, np.nan)}
    ours = {"yield_to_maturity": row(5, 21, np.nan), "duration": row(np.nan, 2.42, np.nan)}
    result = analytics.bond_measures(vendor, ours, factor=row(1, 1, 0))
    assert result["semiannual_yield"][0] == pytest.approx([10, 20, 0])
    assert result["duration"][0, :2] == pytest.approx([4.41, 2.42])
    assert result["modified_duration"][0, :2] == pytest.approx([4, 2])
    assert (1 + result["true_yield"][0, 1] / 1200) ** 12 == pytest.approx(1.21)


def test_the_average_notch_rounds_a_half_to_the_worse():
    notches = average_notch([row(10, 1, 4, np.nan), row(11, 1, np.nan, np.nan), row(np.nan, 2, np.nan, np.nan)])
    assert notches[0] == pytest.approx([11, 1, 4, np.nan], nan_ok=True)


def test_a_bond_once_distressed_stays_so_for_the_month():
    flags = analytics.distressed_so_far(np.array([False, True]), np.array([[10, 50], [9.9, 50], [12, 50]]), 10)
    assert flags.tolist() == [[False, True], [True, True], [True, True]]


BONDS = dict.fromkeys(("price", *analytics.AVERAGES), row(1, 2, 4)) | {
    "duration": row(2, 4, 1),
    "par": row(100, 100, 200),
    "market_value": row(100, 50, 100),
}
EVERY = np.ones((1, 3), dtype=bool)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (("price", "coupon", "wal", "delinquency_rate", "credit_enhancement"), 1100 / 400),
        (("modified_duration", "convexity", "rating_score"), 600 / 250),
        (("yield_to_maturity", "semiannual_yield", "asset_swap_spread", "z_spread", "oas"), 1000 / 500),
        (("duration",), 500 / 250),
    ],
)
def test_each_average_has_its_stated_weighting(names, expected):
    result = analytics.bond_averages(membership("X", [[], [], []]), BONDS, EVERY, 100)
    assert [result[name].item() for name in names] == pytest.approx([expected] * len(names))


def test_a_bond_left_out_counts_only_in_the_price_and_a_wild_yield_only_outside_yields():
    members = membership("X", [[], [], []])
    without = analytics.bond_averages(members, BONDS, np.array([[True, True, False]]), 100)
    assert [without[name].item() for name in ("price", "coupon", "duration")] == pytest.approx([2.75, 1.5, 400 / 150])
    limited = analytics.bond_averages(members, BONDS, EVERY, max_yield=3)
    assert [limited[name].item() for name in ("coupon", "yield_to_maturity")] == pytest.approx([2.75, 1.5])


def test_an_index_of_indices_has_the_averages_of_the_bonds_beneath_it():
    members = membership("X", [["a"], ["a"], ["b"]])
    parts = analytics.bond_averages(members, BONDS, EVERY, 100)
    parts |= {name: members.total(BONDS[name]) for name in ("par", "market_value")}
    parts["portfolio_duration"] = analytics.portfolio_duration(parts["duration"], parts["market_value"], row(50, 50, 0))
    result = composites.index_averages(Membership(["both"], sparse.csr_array([[0, 1.0, 1.0]])), parts)
    assert [result[name].item() for name in ("coupon", "duration", "yield_to_maturity")] == pytest.approx([2.75, 2, 2])
    assert result["portfolio_duration"].item() == pytest.approx((150 * 400 / 200 + 100 * 1) / 250)
