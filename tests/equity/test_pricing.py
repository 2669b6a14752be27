"""Alternative pricing. A and B are worth 1,000 each on the base date, so the divisor is 20."""

import pytest
from pytest import approx

from tests.equity.harness import closes, counts, feed, run

SHARES = counts(A=100, B=50)
TRADES = feed("""security_id,date,time,price,volume
    A,1,15:59:59.5,13,100
    A,1,09:30:00,9,500
    A,1,15:45:00,11,300
    A,1,16:00:01,99,100
    A,2,15:50,14,10""")
WINDOW = {"start": "15:45", "end": "16:00"}


def supplement(method, prices, options=None, **feeds):
    return run(prices, shares=SHARES, index={"pricing": {"method": method, **(options or {})}}, **feeds)[method]


def test_vwap_and_twap_average_the_trades_in_their_window():
    prices = closes(A=[10, 12], B=[20, 21])
    assert supplement("vwap", prices, WINDOW, trades=TRADES) == approx([100, (1150 + 1050) / 20])
    assert supplement("twap", prices, WINDOW, trades=TRADES) == approx([100, (1200 + 1050) / 20])


def test_soq_takes_the_open_then_the_first_trade():
    prices = closes(A=[10, 12], B=[20, 21]).assign(open=[None, None, None, 18.0]).astype({"open": float})
    assert supplement("soq", prices, trades=TRADES)[1] == approx((900 + 900) / 20)


def test_soq_of_a_stock_that_has_not_traded_is_its_adjusted_previous_close():
    prices = closes(A=[10, None], B=[20, 21]).assign(open=[10, 20, 22.0])
    actions = feed("security_id,date,type,ratio\nA,1,split,2")
    assert supplement("soq", prices, actions=actions)[1] == approx((1000 + 1100) / 20)


@pytest.mark.parametrize(("terms", "price"), [("0.5,1,B", 12), (",9.5,", 9.5), (",10.5,", 10)])
def test_soq_of_a_halted_target_follows_the_deal(terms, price):
    prices = closes(A=[10, None], B=[20, 21]).assign(open=[10, 20, 22.0])
    actions = feed(f"security_id,date,type,ratio,price,new_security_id\nA,3,merger,{terms}")
    assert supplement("soq", prices, actions=actions)[1] == approx((100 * price + 1100) / 20)


def test_soq_of_an_untraded_spin_off_is_what_its_parent_lost():
    prices = closes(A=[10, 6], B=[20, 21]).assign(open=[10, 7, 20, 20.0])
    stocks = feed("security_id,currency\nA,USD\nB,USD\nN,USD")
    actions = feed("security_id,date,type,ratio,new_security_id\nA,1,spin_off,0.5,N")
    assert supplement("soq", prices, stocks=stocks, actions=actions)[1] == approx(100)


def test_fair_value_takes_the_adjusted_close_and_does_not_carry_over():
    # B leaves after day 1, so that day's fair value is A's alone.
    factors = feed("security_id,date,service,factor\nA,0,ICE,1.02\nA,0,Virtu,1.5\nA,1,ICE,0.9\nB,1,ICE,3")
    members = feed("security_id,from_date,to_date\nA,0,\nB,0,1")
    result = supplement(
        "fair_value", closes(A=[10] * 3, B=[20] * 3), {"service": "ice"}, fair_values=factors, members=members
    )
    assert result == approx([101, 90, 100])


def test_an_official_price_replaces_the_close_of_its_own_day():
    prices = closes(A=[10, 12, 12, 12], B=[20] * 4)
    official = {"trades": TRADES, "index": {"pricing": {"method": "vwap", "use": "official", **WINDOW}}}
    assert run(prices, shares=SHARES, **official)["price_return"] == approx([100, 107.5, 120, 110])


def test_official_fair_value_scales_the_close():
    prices = closes(A=[10, 12, 12], B=[20] * 3)
    official = {"index": {"pricing": {"method": "fair_value", "use": "official"}}}
    official["fair_values"] = feed("security_id,date,factor\nA,1,1.25")
    assert run(prices, shares=SHARES, **official)["price_return"] == approx([100, 125, 110])
