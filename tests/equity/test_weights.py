"""Weighting, capping and selection."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize

from calculators.equity.capping import Concentration, GroupCap, Limits, limited_weights
from calculators.equity.selection import ranks, select
from calculators.equity.weighting import Weighting, weigh
from calculators.errors import CalculationError
from tests.equity.harness import closes, counts, feed, run, weekly


def stocks_of(size, **columns):
    return pd.DataFrame({"security_id": [f"S{n}" for n in range(size)], **columns})


def limited(percents, limits, **columns):
    return 100 * limited_weights(np.array(percents) / 100, stocks_of(len(percents), **columns), limits)


def weights(rules, values, **columns):
    values = np.array(values, dtype=float)
    return 100 * weigh(rules, stocks_of(len(values), **columns), values, values)


def test_single_company_cap_repeats_until_none_is_over():
    assert limited([50, 28, 12, 10], Limits(0.3)) == approx([30, 30, 40 * 12 / 22, 40 * 10 / 22])


def test_a_cap_is_on_the_company_and_its_classes_share_it_by_value():
    assert limited([30, 20, 25, 25], Limits(0.4), company=["G", "G", None, None]) == approx([24, 16, 30, 30])


def test_a_cap_that_cannot_be_met_is_an_error():
    with pytest.raises(CalculationError, match="a cap of 40% cannot be met by 2 companies"):
        limited([30, 20, 50], Limits(0.4), company=["G", "G", "H"])


def test_method_1_trims_the_lowest_of_the_large_companies():
    # 53% is above 4.5%. The 6 falls to 4.5, which leaves 47; the 12 gives up 2; twenty small ones share 3.5.
    result = limited([20, 15, 12, 6, *[2.35] * 20], Limits(0.225, concentration=Concentration(0.045, 0.45)))
    assert result == approx([20, 15, 10, 4.5, *[2.525] * 20])


def test_method_1_takes_no_small_company_past_the_threshold():
    result = limited([30, 25, 9.5, *[7.1] * 5], Limits(0.3, concentration=Concentration(0.1, 0.5)))
    assert result == approx([30, 20, 10, *[8] * 5])


def test_method_1_gives_the_rest_to_the_large_companies_when_the_small_are_full():
    # 25 falls to 15: the three small take 1 between them, and 9 goes to the largest.
    result = limited([31, 25, 15, 15, 14], Limits(0.45, concentration=Concentration(0.15, 0.45)))
    assert result == approx([40, 15, 15, 15, 15])


def test_method_2_stops_at_the_first_power_that_meets_the_limits():
    # 4 ** p / (4 ** p + 6) <= 30% needs p <= 0.681.
    result = limited([40, *[10] * 6], Limits(0.3, concentration=Concentration(0.2, 0.5, method=2)))
    assert result[0] == approx(100 * 4**0.68 / (4**0.68 + 6))


@pytest.mark.parametrize("method", [1, 2])
def test_concentration_limits_that_cannot_be_met_are_an_error(method):
    with pytest.raises(CalculationError, match=f"5 companies cannot meet the limits 5%/25%/50% by method {method}"):
        limited([20] * 5, Limits(0.25, concentration=Concentration(0.05, 0.5, method)))


def test_caps_on_several_attributes_agree_with_another_optimiser():
    random = np.random.default_rng(3)
    start, sector, country = random.dirichlet(np.full(24, 2.0)), np.arange(24) % 4, np.arange(24) % 3
    limits = Limits(0.07, groups=(GroupCap("sector", 0.26), GroupCap("country", 0.4, {0: 0.25})))
    ours = limited_weights(start, stocks_of(24, sector=sector, country=country), limits)
    rows = np.array([sector == n for n in range(4)] + [country == n for n in range(3)], dtype=float)
    bounds = np.array([0.26] * 4 + [0.25, 0.4, 0.4])
    theirs = minimize(
        lambda w: ((w - start) ** 2 / start).sum(),
        start,
        jac=lambda w: 2 * (w - start) / start,
        method="SLSQP",
        bounds=[(0, 0.07)] * 24,
        constraints=[
            {"type": "eq", "fun": lambda w: w.sum() - 1},
            {"type": "ineq", "fun": lambda w: bounds - rows @ w},
        ],
        options={"ftol": 1e-14},
    )
    assert ours == approx(theirs.x, abs=1e-7)
    assert ours[country == 0].sum() == approx(0.25, abs=1e-14)


def test_caps_that_contradict_each_other_are_an_error():
    with pytest.raises(CalculationError, match="no weights of these 4 stocks meet all the caps"):
        limited([25] * 4, Limits(0.3, groups=(GroupCap("sector", 0.6),)), sector=list("aaab"))


def test_modified_equal_shares_the_excess_equally():
    rules = Weighting("equal", limits=Limits(groups=(GroupCap("sector", 0.45),), max_weight="liquidity"))
    result = weights(rules, [1] * 6, sector=list("aaabbc"), liquidity=[None] * 5 + ["12%"])
    assert result == approx([15, 15, 15, 21.5, 21.5, 12])


def test_equal_weights_by_company():
    result = weights(Weighting("equal", per_company=True), [3, 1, 9], company=["G", "G", "H"])
    assert result == approx([37.5, 12.5, 50])


def test_target_rank_and_factor_weights():
    assert weights(Weighting("target"), [1, 1, 1], target=[0.6, 0.2, None]) == approx([75, 25, 0])
    assert weights(Weighting("rank", (0.5, 0.3, 0.2)), [1, 1, 1], rank=[7, 1, 2]) == approx([20, 50, 30])
    assert weights(Weighting(factor="growth"), [10, 10], growth=["1", "0.25"]) == approx([80, 20])
    with pytest.raises(CalculationError, match="growth of S1 is 'high', which is not a number"):
        weights(Weighting(factor="growth"), [10, 10], growth=["1", "high"])


def test_buffers_keep_members_that_have_slipped_a_little():
    rank = np.arange(1, 9)
    assert rank[select(rank, np.isin(rank, [5, 7]), 4, enter=2, keep=6)].tolist() == [1, 2, 3, 5]
    assert rank[select(rank, np.isin(rank, [4, 5, 6]), 4, enter=2, keep=6)].tolist() == [1, 2, 4, 5]
    assert rank[select(rank, np.isin(rank, [5, 6]), 4)].tolist() == [1, 2, 3, 4]


def test_classes_are_ranked_together_and_ties_keep_their_order():
    assert ranks(np.array([3.0, 3, 5, 5]), np.array([0, 0, 1, 2])).tolist() == [1, 1, 2, 3]
    assert ranks(np.array([2.0, 1, 3]), ascending=True).tolist() == [2, 1, 3]


def test_awf_is_capped_over_uncapped_weight_and_holds_between_rebalances():
    shares = feed("security_id,date,shares\nA,0,60\nB,0,20\nC,0,20\nA,1,90")
    result = run(closes(A=[1, 1], B=[1, 1], C=[1, 1]), {"cap": 0.5}, rebalance={"every": "year"}, shares=shares)
    assert result.stock("A", "awf") == approx([50 / 60] * 2)
    assert result.stock("A", "weight") == approx([0.5, 0.6])


def test_daily_capping_acts_at_the_open_after_a_breach_of_its_buffer():
    rules = {"cap": 0.4, "cap_daily": True, "cap_buffer": 0.05}
    result = run(closes(A=[1, 1.5, 2, 2], B=[1] * 4, C=[1] * 4), rules, shares=counts(A=10, B=10, C=10))
    assert result.stock("A", "weight") == approx([1 / 3, 3 / 7, 1 / 2, 0.4])
    assert set(result.changes["cause"]) == {"capping"}


def test_a_split_between_the_reference_date_and_t_adjusts_the_new_index_shares():
    actions = feed("security_id,date,type,ratio\nA,2,split,2")
    result = run(
        closes(A=[10, 20, 12, 12, 12], B=[10] * 5), "equal", rebalance=weekly(3, reference_days=2), actions=actions
    )
    assert result.stock("A", "weight")[-1] == approx(1.2 / 2.2)


def test_a_spin_off_between_the_reference_date_and_t_is_in_the_new_holdings():
    result = run(
        closes(A=[10, 10, 7, 7, 7], B=[10] * 5, N=[None, None, 3, 3, 3]),
        "equal",
        rebalance=weekly(3, reference_days=2),
        members=feed("security_id,from_date\nA,0\nB,0"),
        actions=feed("security_id,date,type,ratio,new_security_id\nA,2,spin_off,1,N"),
    )
    assert result.holdings["weight"].tolist()[-3:] == approx([0.35, 0.5, 0.15])
