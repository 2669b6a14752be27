"""What happens to a published index when its inputs or its definition change."""

from pytest import approx

from indexstore.families.derived.tables import INPUTS, LEVELS
from tests.derived.harness import Feeds, Index, calculate, define, fx, series, weekdays

DAYS = weekdays("2024-01-05", 3)
FEEDS = Feeds({"levels": series(DAYS, A=[100, 110, 121], B=[50, 50, 40])})


def test_a_correction_runs_from_the_level_as_published():
    twice = define("type: leveraged, underlying: A, leverage: 2")
    index = Index().run(twice, Feeds({"levels": series(DAYS[:2], A=[100, 125])})).run(twice, FEEDS)
    assert index.levels == approx([100, 150, 150 * (1 - 2 * 4 / 125)])


def test_a_periodic_index_keeps_its_published_base():
    twice = define("type: leveraged, underlying: A, leverage: 2, rebalance: {every: month}")
    index = Index().run(twice, Feeds({"levels": series(DAYS[:2], A=[110, 110])})).run(twice, FEEDS)
    assert index.levels == approx([100, 100, 120])


def test_new_components_are_bought_at_the_previous_close():
    text = "type: weighted_return, rebalance: {every: year}, components: "
    index = Index().run(define(text + "{A: 1}"), FEEDS, DAYS[1]).run(define(text + "{A: 25%, B: 75%}"), FEEDS)
    assert index.levels == approx([100, 110, 110 * (1 + 0.025 - 0.15)])
    assert index.tables[LEVELS]["event"][2].as_py() == "new_position"


def test_a_new_rate_keeps_the_position():
    text = "type: leveraged, underlying: A, leverage: 2, rebalance: {every: year}"
    index = Index().run(define(text), FEEDS, DAYS[1]).run(define(text + ", rate: 36%"), FEEDS)
    assert index.levels == approx([100, 120, 142 - 0.1])


def test_a_new_fee_in_points_still_runs_on_the_base_value():
    text = "type: fee, underlying: A, method: index_points, fee: "
    index = Index().run(define(text + "0"), FEEDS, DAYS[1]).run(define(text + "36.5%"), FEEDS)
    assert index.levels == approx([100, 110, 120.9])


def test_stale_quotes_and_large_moves_are_noted():
    days = weekdays("2024-01-05", 5)
    text = "type: currency, underlying: A, underlying_currency: EUR"
    index = calculate(text, levels=series(days, A=[100, 100, 80, 80, 80]), fx=fx(days[:1], "EURUSD", 1.1))
    warnings = index.rows(INPUTS)["warning"].dropna().tolist()
    assert warnings == ["A moved by -20.0%", "the spot of EURUSD is 4 business days old"]
