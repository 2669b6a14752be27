"""The divisor and corporate actions. Every expected figure is worked by hand."""

import pytest
from pytest import approx

from calculators.errors import CalculationError
from tests.equity.harness import closes, counts, feed, run, weekly

SHARES = counts(A=100, B=50)  # at 10 and 20, each is worth 1,000 and the divisor is 20


def action(line):
    return feed("security_id,date,type,ratio,price,new_security_id,known_date\n" + line)


def members(lines):
    return feed("security_id,from_date,to_date\n" + lines)


def test_level_is_market_value_over_the_divisor():
    result = run(closes(A=[10, 11], B=[20, 19]), shares=SHARES)
    assert result["divisor"] == [20, 20]
    assert result["price_return"] == approx([100, 102.5])


@pytest.mark.parametrize(
    ("weighting", "expected"),
    [
        ({}, [49, 20]),
        ({"foreign_limits": False}, [80, 20]),
        ({"float_adjusted": False}, [100, 50]),
    ],
)
def test_the_tighter_of_float_and_foreign_limit_counts(weighting, expected):
    shares = SHARES.assign(iwf=[0.8, 0.4], foreign_limit=[0.49, 0.74])
    assert run(closes(A=[10], B=[20]), weighting, shares=shares).holdings["index_shares"].tolist() == approx(expected)


def test_replacement_adds_each_change_in_market_value_over_the_level():
    result = run(
        closes(A=[10, 12, 12], B=[20, 20, 5], C=[30, 30, 33]),
        shares=counts(A=100, B=50, C=60),
        members=members("A,0,\nB,0,1\nC,2,"),
    )
    assert result.causes == [("B", "deletion", -1000), ("C", "addition", 1800)]
    assert result.changes["divisor_change"].tolist() == approx([-1000 / 110, 1800 / 110])
    assert result["divisor"] == approx([20, 20, 20 * 3000 / 2200])
    assert result["price_return"] == approx([100, 110, 110 * 3180 / 3000])
    assert result["adjusted_divisor"][1] == result["divisor"][2]


def test_turnover_is_half_the_weight_changes_at_the_open():
    prices, shares = closes(A=[10, 12, 12], B=[20, 20, 5], C=[30, 30, 33]), counts(A=100, B=50, C=60)
    result = run(prices, shares=shares, members=members("A,0,\nB,0,1\nC,2,"))
    assert result["turnover"] == approx([0, 0, ((12 / 22 - 0.4) + 10 / 22 + 0.6) / 2])
    assert run(prices, shares=shares, members=members("A,0,1\nC,2,"))["turnover"] == [0, 0, 1]


def test_share_and_float_changes_are_separate_causes():
    shares = feed("security_id,date,shares,iwf\nA,0,100,1\nB,0,50,1\nA,1,120,0.5")
    result = run(closes(A=[10, 11], B=[20, 20]), shares=shares)
    assert result.causes == [("A", "share_change", 200), ("A", "float_change", -600)]
    assert result["price_return"] == approx([100, 100 * 1660 / 1600])


@pytest.mark.parametrize(
    ("line", "price"), [("A,1,split,2", 5), ("A,1,stock_dividend,0.25", 8), ("A,1,split,0.1", 100)]
)
def test_split_and_stock_dividend_leave_the_divisor(line, price):
    result = run(closes(A=[10, price * 1.1], B=[20, 20]), shares=SHARES, actions=action(line))
    assert result["divisor"] == [20, 20]
    assert result["price_return"] == approx([100, 105])
    assert result.stock("A", "adjusted_price")[0] == approx(price)


def test_a_shares_row_on_the_ex_date_is_the_count_after_the_split():
    shares = feed("security_id,date,shares\nA,0,100\nB,0,50\nA,1,200")
    result = run(closes(A=[10, 5], B=[20, 20]), shares=shares, actions=action("A,1,split,2"))
    assert result.stock("A", "index_shares") == [100, 200]


def test_a_price_carried_over_a_split_is_the_adjusted_close():
    result = run(closes(A=[10, None, None, 6], B=[20] * 4), shares=SHARES, actions=action("A,1,split,2"))
    assert result.stock("A", "price") == [10, 5, 5, 6]


def test_a_split_that_is_known_late_restores_the_level_on_that_day():
    result = run(closes(A=[10, 5, None, 5], B=[20] * 4), shares=SHARES, actions=action("A,1,split,2,,,3"))
    assert result["price_return"] == approx([100, 75, 75, 100])


def test_special_dividend_moves_the_divisor_and_is_not_taxed():
    dividends = feed("security_id,date,amount,type\nA,1,2,special")
    stocks = feed("security_id,currency,country\nA,USD,US\nB,USD,US")
    taxes = feed("country,rate\nUS,30")
    result = run(closes(A=[10, 8], B=[20, 20]), shares=SHARES, dividends=dividends, stocks=stocks, withholding=taxes)
    assert result["divisor"] == approx([20, 18])
    assert result["price_return"] == result["total_return"] == result["net_total_return"] == approx([100, 100])


def test_special_dividend_above_the_price_is_an_error():
    dividends = feed("security_id,date,amount,type\nA,1,200,special")
    with pytest.raises(CalculationError, match=r"dividends\.csv, row 2: the special dividend of A .* pays out 200"):
        run(closes(A=[10, 8], B=[20, 20]), shares=SHARES, dividends=dividends)


def test_rights_below_the_close_raise_shares_and_the_divisor():
    result = run(closes(A=[10, 9.2], B=[20, 20]), shares=SHARES, actions=action("A,1,rights,0.25,6"))
    assert result.stock("A", "index_shares") == [100, 125]
    assert result.causes == [("A", "rights", 150)]
    assert result["price_return"] == approx([100, 100])


def test_rights_at_the_close_are_ignored():
    assert run(closes(A=[10, 9], B=[20, 20]), shares=SHARES, actions=action("A,1,rights,0.25,10")).causes == []


def test_equal_weight_keeps_its_weights_through_rights_and_share_changes():
    shares = feed("security_id,date,shares\nA,0,100\nB,0,50\nB,1,500")
    result = run(closes(A=[10, 9.2], B=[20, 20]), "equal", shares=shares, actions=action("A,1,rights,0.25,6"))
    assert result.holdings["weight"].tolist() == approx([0.5] * 4)
    assert result["divisor"][1] == result["divisor"][0]


@pytest.mark.parametrize("scheme", ["market_cap", "equal"])
def test_spin_off_joins_at_zero_and_leaves_once_it_has_traded(scheme):
    result = run(
        closes(A=[10, 7, 7, 7], B=[20] * 4, N=[5, None, 6, 60]),
        scheme,
        shares=SHARES,
        members=members("A,0,\nB,0,"),
        actions=action("A,1,spin_off,0.5,,N"),
    )
    assert result.stock("N", "price")[1:] == [0, 6]
    assert result["divisor"][:3] == [result["divisor"][0]] * 3
    assert result["price_return"] == approx([100, 85, 100, 100])
    assert [cause for _, cause, _ in result.causes] == ["spin_off", "deletion"]


def test_spin_off_that_is_a_member_stays_and_takes_its_own_share_count_after_a_day():
    result = run(
        closes(A=[10, 7, 7], B=[20] * 3, N=[5, 6, 6]),
        shares=feed("security_id,date,shares\nA,0,100\nB,0,50\nN,1,80"),
        members=members("A,0,\nB,0,\nN,1,"),
        actions=action("A,1,spin_off,0.5,,N"),
    )
    assert result.causes == [("N", "spin_off", 0), ("N", "share_change", 180)]
    assert result["price_return"] == approx([100] * 3)


def test_spin_off_in_a_rebalanced_index_stays_until_the_rebalance():
    result = run(
        closes(A=[10, 7, 7, 7, 7], B=[20] * 5, N=[None, 6, 6, 12, 1]),
        "equal",
        rebalance=weekly(3),
        members=members("A,0,\nB,0,"),
        actions=action("A,1,spin_off,0.5,,N"),
    )
    assert result["price_return"] == approx([100, 100, 100, 115, 115])


def test_spin_off_stays_in_its_parents_children_until_it_has_traded():
    result = run(
        closes(A=[10, 7, 7], B=[20] * 3, N=[None, 6, 9]),
        shares=SHARES,
        stocks=feed("security_id,currency,sector\nA,USD,Oil\nB,USD,Gas\nN,USD,Gas"),
        actions=action("A,1,spin_off,0.5,,N"),
        by="sector",
    )
    assert result.child("X/sector=Oil") == approx([100, 100, 100])
    assert result.child("X/sector=Gas") == approx([100, 100, 100 * 1450 / 1300])
    moved = result.changes[result.changes["cause"] == "reclassification"]
    assert dict(zip(moved["index_id"], moved["market_value_change"], strict=True)) == {
        "X/sector=Gas": 300,
        "X/sector=Oil": -300,
    }


@pytest.mark.parametrize("line", ["A,1,spin_off,0.5,6", "A,1,spin_off,0.5,,N"])
def test_price_weighted_index_lowers_the_parent_for_a_spin_off(line):
    result = run(closes(A=[10, 7], B=[20, 20], N=[6, 1]), "price", members=members("A,0,\nB,0,"), actions=action(line))
    assert result["divisor"] == approx([0.3, 0.27])
    assert result["price_return"] == approx([100, 100])


def test_spin_off_without_a_value_stops_a_price_weighted_index_on_the_day_and_not_before():
    terms = {"scheme": "price", "actions": action("A,1,spin_off,0.5,,N")}
    assert run(closes(A=[10], B=[20]), **terms).holdings["adjusted_price"].isna().all()
    with pytest.raises(CalculationError, match="the spin off of A on 2024-01-02 has no value"):
        run(closes(A=[10, 7], B=[20, 20]), **terms)


def test_price_weighted_index_moves_its_divisor_for_a_split():
    assert run(closes(A=[10, 5], B=[20, 20]), "price", actions=action("A,1,split,2"))["divisor"] == approx([0.3, 0.25])


def test_cash_merger_removes_the_target_at_its_last_close():
    result = run(closes(A=[10, None], B=[20, 22]), shares=SHARES, actions=action("A,1,merger,,10.5"))
    assert result.causes == [("A", "merger", -1000)]
    assert result["price_return"] == approx([100, 110])


def test_stock_merger_issues_the_acquirers_shares():
    result = run(closes(A=[10, None], B=[20, 22]), shares=SHARES, actions=action("A,1,merger,0.4,2,B"))
    assert result.causes == [("A", "merger", -1000), ("B", "merger", 800)]
    assert result.stock("B", "index_shares") == [50, 90]


def test_delisting_at_a_price_takes_the_loss_and_without_one_does_not():
    prices = closes(A=[10, None, None], B=[20, 20, 22])
    assert run(prices, shares=SHARES, actions=action("A,1,delisting,,0"))["price_return"] == approx([100, 50, 55])
    assert run(prices, shares=SHARES, actions=action("A,1,delisting"))["price_return"] == approx([100, 100, 110])


def test_several_currencies():
    stocks, fx = feed("security_id,currency\nA,USD\nB,EUR"), feed("date,pair,spot\n0,EURUSD,1.0\n1,EURUSD,1.1")
    assert run(closes(A=[10, 10], B=[20, 20]), shares=SHARES, stocks=stocks, fx=fx)["price_return"] == approx(
        [100, 105]
    )


def test_a_missing_exchange_rate_matters_only_for_a_stock_that_is_held():
    terms = {"shares": SHARES, "stocks": feed("security_id,currency\nA,USD\nB,CHF")}
    prices = closes(A=[10, 11, 11], B=[20] * 3)
    assert run(prices, members=members("A,0,"), **terms)["price_return"] == approx([100, 110, 110])
    with pytest.raises(CalculationError, match="no spot rate from CHF to USD on or before 2024-01-03, which B needs"):
        run(prices, members=members("A,0,\nB,2,"), **terms)


def test_a_newcomer_to_an_equal_weighted_index_enters_at_one_nth():
    result = run(closes(A=[10, 30, 30], B=[20] * 3, C=[5] * 3), "equal", members=members("A,0,\nB,0,\nC,2,"))
    assert result.holdings["weight"].tolist()[-3:] == approx([1 / 2, 1 / 6, 1 / 3])


def test_a_child_starts_at_the_base_value_and_holds_its_level_while_empty():
    result = run(
        closes(A=[10] * 6, B=[20, 20, 22, 44, 50, 55]),
        shares=SHARES,
        stocks=feed("security_id,currency,sector\nA,USD,Oil\nB,USD,Gas"),
        members=members("A,0,\nB,2,2\nB,5,"),
        by="sector",
        chunk=1,
    )
    assert result.child("X/sector=Gas") == approx([100, 110, 110, 110, 121])
