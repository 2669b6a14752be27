"""The worked examples in the glossary of Fixed Income Policies & Practices, to the digits printed there."""

import numpy as np
import pytest

from calculators.bonds.returns import Positions
from calculators.bonds.statistics import index_statistics, nearest_rating, tax_equivalent_yield
from calculators.children import membership
from indexstore.feeds.ratings import score_symbols

THREE_BONDS = [1000, 2000, 3000]


def average(name, values, pars, prices=100.0):
    ones = np.ones((1, len(values)))
    per_100 = dict.fromkeys(("accrued", "interest_cash", "principal_cash"), 0 * ones)
    per_100 |= {"price": ones * prices, "factor": ones, "index_ratio": ones}
    positions = Positions(np.array(pars) / 100, ones, per_100)
    return index_statistics(positions, membership("X", [[]] * len(pars)), {name: ones * values}, 100)[name].item()


@pytest.mark.parametrize(
    ("name", "values", "printed"),
    [
        ("convexity", [23.19, 77.11, 21.15], "40.143"),
        ("modified_duration", [5.5, 7.8, 12], "9.52"),
        ("oas", [5.64, 7.905, 11.648], "9.399"),
        ("tax_equivalent_yield", [5, 7, 10], "8.17"),
        ("years_to_maturity", [1, 2, 3], "2.333333"),
        ("yield_to_maturity", [5, 7, 10], "8.17"),
        ("yield_to_worst", [5, 7, 10], "8.17"),
    ],
)
def test_market_value_weighted_example(name, values, printed):
    # Equal par, so that only the prices can give these weights.
    found = average(name, values, [2000] * 3, np.array([50, 100, 150]))
    assert round(found, len(printed.partition(".")[2])) == float(printed)


def test_coupon_example():
    assert average("coupon", [7.5, 5], [6e6, 4e6], np.array([91.3, 100.137])) == pytest.approx(6.5)


def test_price_example():
    assert round(average("price", [91.3, 100.137], [6e6, 4e6], np.array([91.3, 100.137])), 3) == 94.835


def test_sp_rating_example():
    symbols = score_symbols("sp", "long")
    scores = {symbol: score for score, symbol in symbols.items()}
    found = average("sp_rating_score", [scores[symbol] for symbol in ("AAA", "A+", "BBB-")], THREE_BONDS)
    assert round(found, 2) == 94.17
    assert nearest_rating(np.array([found, 94.5, 94.49, np.nan]), symbols).tolist() == ["A-", "A", "A-", None]


def test_tax_equivalent_yield_example():
    assert round(tax_equivalent_yield(10.0, 0.35), 2) == 15.38


def test_an_unrated_bond_and_a_wild_yield_stay_out_of_the_averages():
    assert average("sp_rating_score", [100, np.nan, 96], THREE_BONDS) == pytest.approx(97)
    assert average("yield_to_maturity", [4, 2500, 8], THREE_BONDS) == pytest.approx(7)
