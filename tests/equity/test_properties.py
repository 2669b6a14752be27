"""What must hold for any market."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from calculators.asof import rows_in_force
from calculators.equity.capping import Concentration, GroupCap, Limits, limited_weights
from tests.equity.harness import DAYS, run, weekly

LENGTH, SIZE = 12, 10
KINDS = ["split", "stock_dividend", "rights", "special", "spin_off", "merger", "delisting", "shares", "join", "leave"]
SCHEMES = [{}, {"scheme": "price"}, {"scheme": "equal"}, {"cap": 0.3}, {"cap": 0.3, "cap_daily": True}]
EVENTS = st.lists(st.tuples(st.sampled_from(KINDS), st.integers(1, LENGTH - 1), st.integers(0, 4)), max_size=8)
SCHEDULES = [None, weekly(4), weekly(3, reference_days=2), weekly(5, reference_days=3, days=4)]
RULES = st.sampled_from(
    [
        {"scheme": scheme, "rebalance": schedule}
        for scheme in SCHEMES
        for schedule in SCHEDULES
        if scheme.get("scheme") != "price" or "days" not in (schedule or {})
    ]
)
seeded = settings(derandomize=True, deadline=None, max_examples=25, database=None)


def market(events, seed, noise=0.0):
    """Ten stocks, of which the first five have events. Without noise, a price moves only as an action implies."""
    random = np.random.default_rng(seed)
    price = {f"S{n}": np.full(LENGTH, random.uniform(20, 200)) for n in range(SIZE)}
    shares = [(name, DAYS[0], random.uniform(1e6, 9e6), random.uniform(0.5, 1)) for name in price]
    spells = {name: [DAYS[0], None] for name in price}
    actions, dividends = [], []
    for (day, n), kind in sorted({(day, n): kind for kind, day, n in events}.items()):
        name, close, ratio = f"S{n}", price[f"S{n}"][day - 1], random.uniform(0.1, 0.6)
        after = {
            "split": close / ratio,
            "stock_dividend": close / (1 + ratio),
            "rights": close * (1 + ratio * 0.7) / (1 + ratio),
            "special": close * (1 - ratio),
            "spin_off": close * (1 - ratio * 0.7),
        }
        price[name][day:] = after.get(kind, close)
        other = {"spin_off": f"N{day}{n}", "merger": "S9"}.get(kind)
        if kind == "spin_off":
            price[other] = np.where(np.arange(LENGTH) < day, np.nan, close * 0.7)
        if kind == "special":
            dividends.append((name, DAYS[day], close * ratio, "special", 0.5, None))
        elif kind == "shares":
            shares.append((name, DAYS[day], random.uniform(1e6, 9e6), random.uniform(0.5, 1)))
        elif kind in ("join", "leave"):
            spells[name] = [DAYS[day], None] if kind == "join" else [DAYS[0], DAYS[day]]
        else:
            actions.append((name, DAYS[day], kind, ratio, np.nan if kind == "delisting" else close * 0.7, other))
    if noise:
        dividends += [("S1", DAYS[2], 1.0, "regular", 1, None), ("S1", DAYS[2], 1.2, "regular", 1, DAYS[7])]
        dividends += [("S7", DAYS[5], 2.0, "regular", 0.3, None)]
    wide = pd.DataFrame(price, index=pd.Index(DAYS[:LENGTH], name="date"))
    wide *= np.exp(random.normal(0, noise, wide.shape))
    wide.iloc[1:-1] = wide.iloc[1:-1].mask(random.random((LENGTH - 2, wide.shape[1])) < noise * 3)

    def frame(rows, names):
        rows = pd.DataFrame(rows, columns=names.split())
        return rows.assign(**{name: pd.to_datetime(rows[name]) for name in rows if name.endswith("date")})

    return {
        "prices": wide.melt(var_name="security_id", value_name="price", ignore_index=False).dropna().reset_index(),
        "stocks": frame([(name, "USD", str(n % 3)) for n, name in enumerate(price)], "security_id currency sector"),
        "shares": frame(shares, "security_id date shares iwf"),
        "actions": frame(actions, "security_id date type ratio price new_security_id"),
        "dividends": frame(dividends, "security_id date amount type franked known_date").astype({"amount": float}),
        "members": frame([(name, *spell) for name, spell in spells.items()], "security_id from_date to_date"),
        "by": "sector",
    }


@seeded
@given(EVENTS, st.integers(0, 999), RULES)
def test_at_unchanged_prices_no_action_or_rebalance_moves_the_level(events, seed, rules):
    result = run(**rules, **market(events, seed))
    assert result.all_levels["price_return"].to_numpy() == approx(100, rel=1e-12)


@seeded
@given(EVENTS, st.integers(0, 999), RULES)
def test_in_one_currency_the_domestic_return_is_the_divisors(events, seed, rules):
    terms = market(events, seed, noise=0.04)
    rows = run(**rules, index={"domestic_currency_return": True}, **terms).all_levels
    assert rows["domestic_price_return"].tolist() == approx(rows["price_return"].tolist(), rel=1e-12)
    assert rows["domestic_total_return"].tolist() == approx(rows["total_return"].tolist(), rel=1e-12)


@seeded
@given(EVENTS, st.integers(0, 999), RULES)
def test_the_stored_causes_add_up_to_each_divisor_change(events, seed, rules):
    result = run(**rules, **market(events, seed, noise=0.04))
    levels = result.all_levels.set_index(["index_id", "date"])["divisor"]
    explained = result.changes.groupby(["index_id", "date"])["divisor_change"].sum().reindex(levels.index, fill_value=0)
    moved = levels.groupby("index_id").diff().fillna(0)
    assert explained.tolist() == approx(moved.tolist(), abs=1e-12 * levels.max())


@pytest.mark.slow
@settings(seeded, max_examples=10)
@given(EVENTS, st.integers(0, 999), RULES)
def test_day_by_day_gives_the_same_bits_as_all_at_once(events, seed, rules):
    extras = {"domestic_currency_return": True, "franking": True, "dividend_points": True}
    terms = {**rules, "index": extras, **market(events, seed, noise=0.04)}
    whole, daily = run(**terms), run(**terms, chunk=1)
    for name in ("all_levels", "holdings", "changes", "dividends"):
        pd.testing.assert_frame_equal(getattr(whole, name), getattr(daily, name), check_exact=True, check_dtype=False)


@settings(seeded, max_examples=60)
@given(st.integers(0, 9999), st.floats(0.05, 0.3), st.sampled_from([None, 1, 2]), st.booleans())
def test_capped_weights_sum_to_one_and_meet_every_limit(seed, cap, method, grouped):
    random = np.random.default_rng(seed)
    size = np.exp(random.normal(0, 2.5, 60))
    stocks = pd.DataFrame({"company": np.arange(60) % 50, "sector": np.arange(60) % 5, "country": np.arange(60) % 4})
    groups = (GroupCap("sector", 0.25), GroupCap("country", 0.3)) if grouped and method != 2 else ()
    limits = Limits(cap, concentration=method and Concentration(0.045, 0.4, method), groups=groups)
    weights = pd.Series(limited_weights(size / size.sum(), stocks, limits))
    companies = weights.groupby(stocks["company"]).sum()
    assert weights.sum() == approx(1, abs=1e-11)
    assert weights.min() >= 0
    assert companies.max() <= cap + 1e-11
    assert not method or companies[companies > 0.045 + 1e-11].sum() <= 0.4 + 1e-11
    assert all(weights.groupby(stocks[group.by]).sum().max() <= group.cap + 1e-11 for group in groups)


@settings(seeded, max_examples=100)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(-1, 2))), st.lists(st.integers(0, 9)))
def test_rows_in_date_order_are_laid_out_as_a_plain_search_finds_them(rows, days):
    rows, days = sorted(rows, key=lambda row: row[0]), sorted(days)
    date, column = np.array(rows, dtype=np.int64).reshape(-1, 2).T
    expected = [
        [max((at for at, (d, c) in enumerate(rows) if d <= day and c == n), default=-1) for n in range(3)]
        for day in days
    ]
    assert rows_in_force(column, DAYS[date], None, DAYS[days], 3).tolist() == expected
