"""Overlays on a bond index and an equity index of the same project, worked from those indices' published files."""

import math
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from indexloom import Project
from indexloom.families.derived.explain import explain
from indexstore.families.derived.tables import ANALYTICS, COMPONENTS, INPUTS, LEVELS
from indexstore.folder import Folder
from tests.support import CASES

LAST = "2024-04-05"
CURRENT = "type: risk_control, target_volatility: 5%, volatility: {method: simple, short: 3, current_allocations: true}"
OVERLAYS = {
    "BONDS_HEDGED": "type: currency_hedged, underlying: GLOBAL:total_return",
    "STOCKS_HEDGED": "type: currency_hedged, underlying: BROAD:total_return, currency: EUR, by_currency: true",
    "STOCKS_DAILY": "type: currency_hedged, underlying: BROAD:total_return, hedge: daily",
    "SHORT": "type: leveraged, underlying: GLOBAL/currency=EUR:price_return, leverage: -2",
    "MIX": "type: weighted_return, components: {BONDS_HEDGED:level: 60%, STOCKS_HEDGED:level: 30%}",
    "NET": "type: fee, underlying: MIX:level, fee: 3.65%",
    "BONDS_NOW": f"underlying: GLOBAL:total_return, {CURRENT}",
    "STOCKS_NOW": f"underlying: BROAD:price_return, {CURRENT}",
    "HOLIDAYS": "type: risk_control, underlying: BROAD:total_return, target_volatility: 2%, volatility: {seed_days: 9}",
}


def build(folder):
    (folder / "indices").mkdir(parents=True)
    for case, index, feeds in (
        ("bond-events", "global", "bonds amounts events ratings prices fx"),
        ("equity", "broad", "stocks shares members dividends actions withholding prices"),
    ):
        shutil.copy(CASES / case / "indices" / f"{index}.yaml", folder / "indices")
        for feed in feeds.split():
            (folder / "inbox" / feed).mkdir(parents=True, exist_ok=True)
            shutil.copy(CASES / case / "inbox" / f"{feed}.csv", folder / "inbox" / feed / f"{case}.csv")
    stocks = pd.read_csv(path := folder / "inbox" / "stocks" / "equity.csv")
    stocks.assign(calendar=np.where(stocks["currency"] == "USD", None, "target")).to_csv(path, index=False)
    for name, keys in OVERLAYS.items():
        definition = {"id": name, "family": "derived", "base_date": "2024-01-31"} | yaml.safe_load("{" + keys + "}")
        (folder / "indices" / f"{name}.yaml").write_text(yaml.safe_dump(definition))
    return Project(folder)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = build(tmp_path_factory.mktemp("families"))
    project.summary = project.run(LAST)
    assert set(project.summary["state"]) == {"published"}
    return project


def level(project, index_id, series="level"):
    return project.levels(index_id).set_index("date")[series]


def dollars(currency, day):
    """The spot and the forward, in dollars for one unit."""
    if currency == "USD":
        return np.ones(2)
    quotes = pd.read_csv(CASES / "bond-events" / "inbox" / "fx.csv", index_col=["pair", "date"])
    return 1 / quotes.loc["USDJPY", day].to_numpy() if currency == "JPY" else quotes.loc[f"{currency}USD", day].values


@pytest.mark.parametrize(
    ("index_id", "underlying", "home"), [("BONDS_HEDGED", "GLOBAL", "USD"), ("STOCKS_HEDGED", "BROAD", "EUR")]
)
def test_each_currency_is_hedged_by_its_weight_among_the_holdings(project, index_id, underlying, home):
    reference, opening, today = "2024-02-28", "2024-02-29", "2024-03-12"
    weights = project.constituents(underlying, reference).groupby("currency")["weight"].sum()
    assert len(weights) >= 3
    hedge = 0
    for currency, weight in weights.items():
        (then, _), (_, sold), (spot, forward) = (
            dollars(currency, day) / dollars(home, day) for day in (reference, opening, today)
        )
        # Good Friday makes the 28th the last business day, on the underlying's calendar.
        hedge += weight * (sold - spot - (forward - spot) * (28 - 12) / 28) / then
    ours, plain = level(project, index_id), level(project, underlying, "total_return")
    growth = plain[today] / plain[opening] * dollars(home, opening)[0] / dollars(home, today)[0]
    assert ours[today] == approx(ours[opening] * growth + ours[reference] * hedge, rel=1e-12)


def test_a_child_can_be_an_underlying(project):
    child = level(project, "GLOBAL/currency=EUR", "price_return")["2024-01-31":]
    assert level(project, "SHORT").iloc[-1] == approx(100 * (1 - 2 * child.pct_change()).prod(), rel=1e-12)


def test_a_chain_of_three_is_calculated_and_explained(project):
    bonds, stocks = (level(project, name).pct_change() for name in ("BONDS_HEDGED", "STOCKS_HEDGED"))
    fee = 1 - 0.0001 * bonds.index.to_series().diff().dt.days
    assert level(project, "NET").iloc[-1] == approx(100 * ((1 + 0.6 * bonds + 0.3 * stocks) * fee).prod(), rel=1e-12)
    notes = " ".join(explain(Folder(project.path).results(), "NET", np.datetime64(LAST), None).notes)
    for link in ("NET is calculated from MIX:level", "BONDS_HEDGED is calculated from GLOBAL:total_return"):
        assert link in notes


def test_a_doubtful_mix_draws_warnings(project):
    warnings = project.summary.attrs["warnings"]
    assert "indices/MIX.yaml: the weights of MIX add up to 90%; the rest earns nothing" in warnings
    assert "indices/MIX.yaml: MIX mixes returns in EUR and USD without converting them" in warnings


@pytest.mark.parametrize(("index_id", "underlying"), [("BONDS_NOW", "GLOBAL"), ("STOCKS_NOW", "BROAD")])
def test_current_allocations_are_the_underlyings_holdings(project, index_id, underlying):
    days = ["2024-02-20", "2024-02-21", "2024-02-22", "2024-02-23"]
    held = [project.constituents(underlying, day).set_index("security_id") for day in days]
    if underlying == "GLOBAL":
        returns = [rows["daily_total_return"] for rows in held[1:]]
    else:
        prices = [rows["price"] * rows["fx"] for rows in held]
        returns = [prices[n + 1] / prices[n] - 1 for n in range(3)]
    squares = [math.log(1 + (held[-1]["weight"] * each).sum()) ** 2 for each in returns]
    volatility = project.analytics(index_id).set_index("date")["volatility"]
    assert volatility[days[-1]] == approx(math.sqrt(252 * sum(squares) / 3), rel=1e-9)


def test_nothing_trades_while_the_stocks_own_exchanges_are_shut(project):
    abroad = project.constituents("BROAD", "2024-04-01").query("currency != 'USD'")["weight"].sum()
    assert abroad >= 0.15
    figures = project.analytics("HOLIDAYS").set_index("date")["leverage"]
    ours, plain = level(project, "HOLIDAYS"), level(project, "BROAD", "total_return")
    before, easter_monday = "2024-03-28", "2024-04-01"
    drift = plain[easter_monday] / plain[before] / (ours[easter_monday] / ours[before])
    assert figures[easter_monday] == approx(figures[before] * drift, rel=1e-12)
    assert figures["2024-04-02"] == approx(0.02 / project.analytics("HOLIDAYS", end=before)["volatility"].iloc[-1])


@pytest.mark.slow
def test_runs_in_pieces_equal_the_backfill(project, tmp_path):
    pieces = build(tmp_path)
    for day in ("2024-02-28", LAST):  # between a hedge's reference date and its roll
        pieces.run(day)
    whole, resumed = (Folder(each.path).results() for each in (project, pieces))
    for name in OVERLAYS:
        for table in (LEVELS, ANALYTICS, COMPONENTS, INPUTS):
            pd.testing.assert_frame_equal(resumed.rows(table, name), whole.rows(table, name), check_exact=True)
