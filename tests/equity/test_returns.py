"""Total return and the other series. A and B are worth 1,000 each on the base date, so the divisor is 20."""

import numpy as np
import pytest
from pytest import approx

from calculators.arrays import as_day
from calculators.errors import CalculationError
from tests.equity.harness import DAYS, closes, counts, feed, run

SHARES = counts(A=100, B=50)
STOCKS = feed("security_id,currency,country\nA,USD,US\nB,USD,GB")


def flat(days):
    return closes(A=[10] * days, B=[20] * days)


def number(day):
    return int(np.searchsorted(DAYS, as_day(day)))


def test_dividends_are_reinvested_across_the_index_gross_and_net():
    result = run(
        closes(A=[10, 9.5, 10.5], B=[20, 20, 20]),
        shares=SHARES,
        stocks=STOCKS,
        dividends=feed("security_id,date,amount\nA,1,0.5\nB,1,0.4"),
        withholding=feed("country,date,rate\nUS,,30\nUS,2,15"),
    )
    assert result["index_dividend"] == approx([0, 3.5, 0])
    assert result["total_return"] == approx([100, 101, 101 * 102.5 / 97.5])
    assert result["net_total_return"][1] == approx(97.5 + 2.5 * 0.7 + 1)


def test_a_dividend_in_another_currency_converts_on_the_ex_date():
    dividends = feed("security_id,date,amount,currency\nA,1,1,EUR")
    fx = feed("date,pair,spot\n0,EURUSD,1\n1,EURUSD,1.2")
    assert run(flat(2), shares=SHARES, dividends=dividends, fx=fx)["index_dividend"] == approx([0, 6])
    with pytest.raises(CalculationError, match="no rate for the dividend of A in EUR on 2024-01-02"):
        run(flat(2), shares=SHARES, dividends=dividends)


@pytest.mark.parametrize("chunk", [None, 1, 2])
def test_post_ex_date_adjustment_uses_the_ex_dates_shares_divisor_and_rate(chunk):
    # By day 4 the rate has doubled and A has left. The estimate was 0.2 too high: -0.2 x 100 x 1 / 20 points.
    result = run(
        flat(5),
        shares=SHARES,
        stocks=feed("security_id,currency,country\nA,EUR,DE\nB,USD,US"),
        fx=feed("date,pair,spot\n0,EURUSD,1\n3,EURUSD,2"),
        members=feed("security_id,from_date,to_date\nA,0,2\nB,0,"),
        dividends=feed("security_id,date,amount,known_date\nA,1,1,\nA,1,0.8,4"),
        withholding=feed("country,rate\nDE,25"),
        by="country",
        chunk=chunk,
    )
    assert result["index_dividend"] == approx([0, 5, 0, 0, -1])
    assert result["net_index_dividend"] == approx([0, 3.75, 0, 0, -0.75])
    assert result.child("X/country=DE", "index_dividend") == approx([0, 10, 0, 0, -2])
    assert result["total_return"][-1] == approx(105 * 0.99)
    assert result.dividends["type"].tolist() == ["regular", "adjustment"]


def test_a_dividend_revised_before_its_ex_date_needs_no_adjustment():
    dividends = feed("security_id,date,amount,known_date\nA,2,1,0\nA,2,0.8,1")
    assert run(flat(4), shares=SHARES, dividends=dividends)["index_dividend"] == approx([0, 0, 4, 0])


def test_franking_credits_daily_and_annual_at_both_tax_rates():
    # 0.70 fully franked grosses up to 1.00: 3.5 points paid, and a net tax effect of 1.5 points, or 0.75 at 15%.
    start, july = number("2024-06-26"), number("2024-07-01")
    dividends = feed(f"security_id,date,amount,franked\nA,{start + 1},0.7,1\nA,{july},0.7,0")
    result = run(flat(july + 2), base=start, shares=SHARES, dividends=dividends, index={"franking": True})
    assert result["franked_daily_tax_exempt"] == approx([100, 105, 105, 105 * 1.035, 105 * 1.035])
    assert result["franked_daily_superannuation"][:4] == approx([100, 104.25, 104.25, 104.25 * 1.02975])
    assert result["franked_annual_tax_exempt"][:4] == approx([100, 103.5, 103.5, 103.5 * 1.05])
    assert result["franked_annual_superannuation"][3] == approx(103.5 * 1.0425)
    assert result["franked_accrued_superannuation"] == approx([0, 0.75, 0.75, -0.525, -0.525])


def test_a_special_dividends_franking_credit_counts():
    dividends = feed("security_id,date,amount,franked,type\nA,1,1.4,0.5,special")
    result = run(closes(A=[10, 8.6], B=[20, 20]), shares=SHARES, dividends=dividends, index={"franking": True})
    assert result["franked_daily_tax_exempt"] == approx([100, 100 + 0.3 * 100 / 18.6])


@pytest.mark.parametrize(
    ("weekday", "reset", "dates", "expected"),
    [
        ("friday", "quarterly", ("2024-03-14", "2024-03-15", "2024-03-18"), [1, 2, 1]),
        ("thursday", "quarterly", ("2024-03-21", "2024-03-22", "2024-03-25"), [1, 1, 2]),
        ("friday", "annual", ("2024-09-20", "2024-12-20", "2024-12-23"), [1, 2, 1]),
        ("thursday", "annual", ("2024-09-19", "2024-12-19", "2024-12-20"), [1, 2, 1]),
        ("friday", "cumulative", ("2024-03-15", "2024-12-20", "2024-12-23"), [1, 2, 3]),
    ],
)
def test_dividend_points_reset_after_the_close(weekday, reset, dates, expected):
    dividends = feed("security_id,date,amount\n" + "\n".join(f"A,{date},0.2" for date in dates))
    rules = {"dividend_points": {"reset": reset, "day": f"third_{weekday}"}}
    points = run(flat(260), shares=SHARES, dividends=dividends, index=rules, chunk=130)[f"dividend_points_{reset}"]
    assert [points[number(date)] for date in dates] == approx(expected)


def test_dividend_points_leave_out_specials_and_may_count_stock_dividends():
    terms = {
        "prices": closes(A=[10, 8, 8], B=[20, 20, 19]),
        "shares": SHARES,
        "dividends": feed("security_id,date,amount,type\nB,2,1,special"),
        "actions": feed("security_id,date,type,ratio\nA,1,stock_dividend,0.25"),
    }
    for counted, points in ((False, 0), (True, 25 * 8 / 20)):
        result = run(**terms, index={"dividend_points": {"stock_dividends": counted}})
        assert result["dividend_points_quarterly"] == approx([0, points, points])


def test_domestic_currency_return_leaves_out_exchange_rates_but_weighs_by_them():
    result = run(
        closes(A=[10, 10, 10], B=[20, 22, 24.2]),
        shares=SHARES,
        stocks=feed("security_id,currency\nA,USD\nB,EUR"),
        fx=feed("date,pair,spot\n0,EURUSD,1\n1,EURUSD,2"),
        dividends=feed("security_id,date,amount\nB,1,1"),
        index={"domestic_currency_return": True},
    )
    assert result["domestic_price_return"] == approx([100, 105, 105 * (1 + 0.1 * 2200 / 3200)])
    assert result["domestic_total_return"][1] == approx(107.5)
