"""Definitions and feeds in, published results out. Every expected figure is worked by hand from `scenarios.py`."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from calculators.arrays import as_day
from indexloom import Project
from indexloom.families.equity.explain import contributions, explain
from indexstore.errors import InputError
from indexstore.families.equity import tables
from indexstore.folder import Folder
from indexstore.store.tables import Table
from tests.equity.scenarios import INDICES, STOCKS, scenarios


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = scenarios(tmp_path_factory.mktemp("equity"))
    project.summary = project.run()
    return project


@pytest.fixture(scope="module")
def results(project):
    return Folder(project.path).results()


@pytest.fixture(scope="module")
def levels(project):
    rows = project.levels().set_index(["index_id", "date"]).sort_index()
    return lambda index, *days, series="price_return": [rows.loc[(index, f"2024-{day}"), series] for day in days]


def weights(project, index, day, **options):
    return project.constituents(index, f"2024-{day}", **options).set_index("security_id")["weight"].to_dict()


def test_everything_is_published_and_a_spin_off_is_no_large_move(project):
    assert set(project.summary["state"]) == {"published"}
    assert not [warning for warning in project.summary.attrs["warnings"] if "PARENT" in warning]


def test_a_spin_off_under_each_kind_of_index(project, levels):
    assert levels("SPIN", "01-26", "01-29", "02-02") == approx([100] * 3)
    assert levels("SPIN-EQUAL", "01-26", "01-29", "02-02") == approx([100, 107.5, 107.5])
    assert levels("SPIN-PRICE", "01-26", "01-29") == approx([100] * 2)
    assert weights(project, "SPIN", "01-26") == approx({"STILL": 0.5, "PARENT": 0.35, "SPUN": 0.15})
    assert project.analytics("SPIN-PRICE")["divisor"].iloc[-1] == approx(0.27)


def test_additions_wait_for_the_rebalance_if_there_is_one(levels):
    assert levels("GROWING", "01-30", "02-02") == approx([150, 200])
    assert levels("WAITING", "01-30", "02-02") == approx([100, 100 * 4000 / 3000])


def test_each_kind_of_cap(project):
    assert weights(project, "COMPANY", "01-24") == approx({"G1": 0.24, "G2": 0.16, "H": 0.312, "I": 0.288})
    assert weights(project, "GROUPS", "01-24") == approx({"G1": 0.24, "G2": 0.16, "H": 0.312, "I": 0.288})
    # G is capped at 45%, and then cut to 42%. H stops at 30%, and I takes the rest.
    assert weights(project, "TRIMMED", "01-24") == approx({"G1": 0.252, "G2": 0.168, "H": 0.3, "I": 0.28})
    assert weights(project, "DAILY-CAP", "01-25")["G1"] == approx(600 / 1300)
    assert weights(project, "DAILY-CAP", "01-26")["G1"] == approx(0.55 * 0.75)


def test_ranks_are_taken_on_the_reference_date_and_may_be_priced_at_t(project, levels):
    assert weights(project, "RANK", "01-29", proforma=True) == approx({"G1": 0.75, "I": 0.25})
    assert levels("RANK", "01-31", "02-01") == approx([175, 175 * 1.125])


def test_a_buffer_keeps_a_member_that_has_slipped_to_third(project):
    assert set(weights(project, "BUFFER", "02-01")) == {"G1", "H"}


def test_each_failed_rule_is_given(project):
    reasons = project.eligibility("SCREEN", "2024-01-24").set_index("security_id")["reasons"]
    assert reasons[["G1", "G2", "H"]].tolist() == ["", "min_market_cap", "exclude.sector"]
    assert set(weights(project, "SCREEN", "01-31")) == {"G1"}
    assert set(weights(project, "SCREEN", "02-01")) == {"G1", "I"}


def test_a_split_before_t_adjusts_the_announced_index_shares(project):
    assert weights(project, "SPLITS", "02-01")["SPLIT"] == approx(1.2 / 2.2)


def test_multi_day_rebalancing_with_an_exchange_holiday_and_a_freeze_date(project):
    def path(index):
        return [100 * weights(project, index, day)["AWAY"] for day in ("02-01", "02-02", "02-05", "02-06", "02-07")]

    # On day 3 one stock stands still and the other does not, so the smoothed weights sum to 99.9%.
    assert path("GLIDE") == approx([1.3, 1.4, 1.4 / 0.999, 1.6, 1.7])
    assert path("FROZEN") == approx([1.45, 1.45, 1.45, 1.7, 1.7])


def test_supplementary_official_and_hybrid_pricing(levels):
    found = [levels("TRADE", "01-25", series=name)[0] for name in ("price_return", "soq", "twap", "fair_value")]
    assert found == approx([110, 95, 110, 113])
    assert levels("OFFICIAL", "01-25", "01-26", "01-31") == approx([107.5, 110, 120])
    assert levels("HYBRID", "01-25", "01-31", "02-01") == approx([110, 120, 110])


def test_dividends_in_each_series_and_a_later_adjustment(levels):
    # The dollar falls by a fifth on 01-30. The adjustment is -0.2 x 100 / 20 points, at the ex-date's rate.
    assert levels("PAY", "01-26", "01-30", "02-05", series="total_return") == approx([103.5, 82.8, 82.8 * 79 / 80])
    assert levels("PAY", "01-26", series="net_total_return") == approx([102.45])
    assert levels("PAY", "01-26", series="franked_daily_tax_exempt") == approx([105])
    assert levels("PAY", "01-30", series="domestic_total_return") == approx([103.5])
    assert levels("PAY", "01-26", "02-05", series="dividend_points_quarterly") == approx([3.5, 2.5])


def test_a_stock_changes_child_when_its_new_sector_is_known(levels):
    assert levels("SECTORS/sector=Gas", "01-26", "02-02") == approx([110, 110])
    assert levels("SECTORS/sector=Oil", "01-26", "02-02") == approx([100, 100 * 3200 / 2100])


def test_month_end_ratios_use_the_figures_of_the_25th(project):
    rows = project.analytics("PAY").set_index("date")
    assert rows.loc["2024-01-31", ["pe_trailing", "indicated_yield"]].tolist() == approx([20, 2])
    assert rows["pe_trailing"].count() == 1


def test_the_five_month_end_files_are_published_after_a_backfill_too(project):
    files = {path.name[13:]: pd.read_csv(path) for path in (project.path / "published/PAY/2024-01-31").glob("*.SD?")}
    assert files.pop("EOM.SDL")["pe_trailing"].tolist() == approx([20])
    assert {name: [column for column in ("cusip", "sedol") if column in rows] for name, rows in files.items()} == {
        "EOM.SDC": ["cusip", "sedol"],
        "NC_EOM.SDC": ["sedol"],
        "NS_EOM.SDC": ["cusip"],
        "NCS_EOM.SDC": [],
    }


def test_the_adjusted_close_gives_the_same_level_from_the_next_days_holdings(results):
    rows = results.family("GROWING").files(results, "GROWING", as_day("2024-01-26"))["adjusted_close"]
    assert rows.set_index("security_id")["index_shares"].to_dict() == {"STILL": 50, "LATE": 100}
    assert rows["divisor"].tolist() == approx([20, 20])


@pytest.mark.parametrize("index", ["PAY", "SPIN-EQUAL", "SECTORS/sector=Oil", "HYBRID", "COMPANY"])
def test_contributions_sum_to_the_total_return(project, results, index):
    parts = contributions(results, index, as_day("2024-01-01"), as_day("2024-02-08"))
    sums = parts.groupby("date")[["price", "interest", "currency"]].sum().sum(axis=1)
    returns = project.levels(index).set_index("date")["total_return"].pct_change().dropna()
    assert sums.to_dict() == approx(returns.to_dict(), abs=1e-14)


def test_contributions_tell_dividends_from_exchange_rates(results):
    parts = contributions(results, "PAY", as_day("2024-01-26"), as_day("2024-01-30")).groupby("security_id").sum(True)
    assert parts.loc["PAYER", ["price", "interest", "currency"]].tolist() == approx([0, 0.035, -0.1])


@pytest.mark.parametrize(
    ("index", "day", "stock"),
    [
        ("PAY", "01-24", None),
        ("PAY", "01-26", None),
        ("PAY", "02-05", "PAYER"),
        ("TRADE", "01-25", None),
        ("COMPANY", "02-01", None),
        ("SPIN", "01-29", None),
        ("SPLITS", "01-30", "SPLIT"),
        ("SECTORS/sector=Gas", "02-01", None),
    ],
)
def test_the_numbers_of_each_explained_step_give_its_value(results, index, day, stock):
    steps = explain(results, index, as_day(f"2024-{day}"), stock).steps
    worked = {s.name: eval(s.numbers.replace("fx", "1").replace("x", "*")) for s in steps if "sum" not in s.numbers}
    assert len(worked) > 3
    assert worked == approx({step.name: step.value for step in steps if step.name in worked}, rel=1e-10, abs=1e-3)


def test_an_explanation_names_the_files_and_rows_behind_it(results):
    def rows(index, day, stock):
        inputs = explain(results, index, as_day(day), stock).inputs
        return {row.feed: (row.value, row.file.split("/")[-1], row.row) for row in inputs.itertuples()}

    assert rows("PAY", "2024-02-05", "PAYER") == {
        "prices": ("10.0", "prices.csv", 12),
        "shares": ("100.0", "shares.csv", 10),
        "dividends": ("0.5", "dividends.csv", 3),
        "withholding": ("30.0", "withholding.csv", 2),
        "fx": ("1.25", "fx.csv", 3),
    }
    assert rows("SPLITS", "2024-01-30", "SPLIT")["actions"] == ("split 2", "actions.csv", 3)
    assert rows("GROWING", "2024-01-29", "LATE")["members"][0] == "open-ended"
    with pytest.raises(InputError, match=r"PAY does not hold 'PAYR' on 2024-01-26.*PAYER"):
        rows("PAY", "2024-01-26", "PAYR")


@pytest.mark.slow
def test_runs_that_stop_on_awkward_days_store_the_same_bits_as_a_backfill(results, tmp_path):
    project = scenarios(tmp_path)
    for day in ("01-26", "01-29", "01-31", "02-02", "02-08"):
        project.run(f"2024-{day}")
    pieced = Folder(tmp_path).results()
    for table in (table for table in vars(tables).values() if isinstance(table, Table)):
        for index in INDICES:
            ours, whole = (_ordered(each.rows(table, index)) for each in (pieced, results))
            pd.testing.assert_frame_equal(ours, whole, check_exact=True, obj=f"{table.name} of {index}")


@pytest.mark.slow
def test_a_correction_an_edit_and_missing_prices_after_publication(project, tmp_path):
    later = Project(shutil.copytree(project.path, tmp_path / "later"))
    closes = {name: list(path.values())[-1] for name, (_, path) in STOCKS.items() if name != "MOVER"}
    new = {"2024-02-08": {"TRADED": 13}, "2024-02-09": closes | {"TRADED": 14}, "2024-02-12": closes | {"LATE": 60}}
    pd.DataFrame(new).T.to_csv(later.path / "inbox" / "prices.csv", index_label="date")
    with (later.path / "indices" / f"{list(INDICES).index('GROWING')}.yaml").open("a") as file:
        file.write("weighting: {scheme: equal}\neffective_from: 2024-02-09\n")
    states = later.run().set_index("index_id")["state"]
    assert states[states != "published"].to_dict() == {"SECTORS": "held"}
    assert later.levels("TRADE")["price_return"].tolist()[-3:] == approx([110, 120, 110])
    assert later.levels("GROWING")["price_return"].tolist()[-3:] == approx([200, 200, 300])


def _ordered(rows):
    keys = [rows[name].to_numpy() for name in ("security_id", "index_id", "date") if name in rows]
    return rows.iloc[np.lexsort(keys)].reset_index(drop=True)
