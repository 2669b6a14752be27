"""Decisions on prices, members, identifiers and held days, in bond, equity and CMBS indices."""

from types import SimpleNamespace

import pandas as pd
import pytest

from indexloom import InputError
from tests.governance.market import WHO, assert_same_bits, cell, deliver, feeds, whole_market

pytestmark = pytest.mark.slow

BONDS, STOCKS = "prices/bond-events.csv", "prices/equity.csv"
FEBRUARY = "2024-02-01"


def market(last):
    """B003 has an absurd price on one day, B004 is renamed by its vendor, and most stocks have no price on one day."""
    files = feeds(last)
    bonds, stocks = files[BONDS], files[STOCKS]
    bonds.loc[(bonds["security_id"] == "B003") & (bonds["date"] == "2024-01-26"), "price"] = "950"
    bonds.loc[(bonds["security_id"] == "B004") & (bonds["date"] >= "2024-01-25"), "security_id"] = "XS0004"
    files[STOCKS] = stocks[(stocks["date"] != "2024-02-02") | stocks["security_id"].isin(["S01", "S02"])]
    files["amounts/bond-events.csv"].loc[1000] = ["B001", "2024-01-10", "900000000"]
    return files


def members(project, index, day, proforma=False):
    return project.constituents(index, day, proforma).set_index("security_id")


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    project = whole_market(tmp_path_factory.mktemp("decided"), market("2024-01-24"))
    project.run()
    told = SimpleNamespace(project=project)

    def decide(kind, **what):
        return project.decide(kind, **WHO, **what)

    def failing(index, reason):
        judged = project.eligibility(index, "2023-12")
        return judged["security_id"][judged["reasons"] == reason].iloc[0]

    told.small = members(project, "BROAD", "2024-01-24")["weight"].idxmin()
    told.added = {"HEDGED": failing("HEDGED", "min_term"), "TOP": told.small, "CMBS": "D01-F"}
    told.removed = {"GLOBAL": "B005", "BROAD": "S23", "CMBS": "D01-A-4"}
    for kind, named in (("add", told.added), ("remove", told.removed)):
        for index, security in named.items():
            decide(kind, index=index, security=security, date="2024-01-26")
    decide("identifier", security="B004", to="XS0004")
    decide("identifier", security="B006", column="isin", to="XS0000000006")
    for security in ("B007", "S03", "D02-A-4"):
        decide("price", security=security, date="2024-01-29", until="2024-01-30", value=0)
    deliver(project, market("2024-01-29"))
    told.disregarded = decide("disregard", security="B003", date="2024-01-26")
    project.run()

    told.levels = project.levels()
    told.announced = {name: members(project, name, "2024-01-29", proforma=True) for name in ("GLOBAL", "TOP", "CMBS")}
    # A correction that is waiting must not slip in with a new announcement.
    late = pd.DataFrame([{"security_id": "B002", "date": "2024-01-29", "price": 50}])
    deliver(project, {"prices/late.csv": late})
    decide("price", security="B002", date="2024-02-02", value=99)
    told.rescinded = [
        decide("rescind", index="GLOBAL", security="B001"),
        decide("rescind", index="TOP", security=told.small),
    ]
    told.tranche = told.announced["CMBS"].index[0]
    decide("remove", index="CMBS", security=told.tranche, date="2024-01-31")
    told.reannounced = {name: members(project, name, "2024-01-29", proforma=True) for name in told.announced}
    told.levels_after, told.pending = project.levels(), project.corrections()

    told.held = deliver(project, market("2024-02-02")).run().set_index("index_id")
    decide("release", index="BROAD")
    told.released = project.run().set_index("index_id")
    return told


@pytest.mark.parametrize(("index", "security"), [("GLOBAL", "B007"), ("BROAD", "S03"), ("CMBS", "D02-A-4")])
def test_a_price_of_zero_holds_for_its_days_and_no_others(story, index, security):
    prices = [members(story.project, index, f"2024-01-{day}").loc[security, "price"] for day in (26, 29, 30, 31)]
    assert [price == 0 for price in prices] == [False, True, True, False]
    rows = story.project.explain(index, "2024-01-30", security)
    assert "decisions" in set(rows["file"]) and rows["detail"].str.contains("is priced at 0").any()


def test_a_disregarded_price_gives_way_to_the_one_before_even_when_sent_again(story):
    _, before = cell(feeds()[BONDS], "price", security_id="B003", date="2024-01-25")
    assert members(story.project, "GLOBAL", "2024-01-26").loc["B003", "price"] == before
    row = story.project.sql("from disregarded_inputs").iloc[0]
    assert '"price": 950.0' in row["input"] and (row["file"], row["reason"]) == (f"inbox/{BONDS}", "A test")
    assert story.project.sql("from changed_inputs where key = 'B003'").empty


def test_a_security_is_added_at_the_next_rebalance_whatever_the_rules_say(story):
    for index in ("HEDGED", "CMBS"):
        assert story.added[index] not in members(story.project, index, "2024-01-31").index
        assert members(story.project, index, FEBRUARY).loc[story.added[index], "weight"] > 0
    assert story.small in story.announced["TOP"].index and len(story.announced["TOP"]) == 11


def test_a_bond_is_removed_at_the_next_rebalance_and_a_stock_on_the_day(story):
    for index, last, first in (("GLOBAL", "01-31", "02-01"), ("CMBS", "01-31", "02-01"), ("BROAD", "01-25", "01-26")):
        assert story.removed[index] in members(story.project, index, f"2024-{last}").index
        assert story.removed[index] not in members(story.project, index, f"2024-{first}").index
    assert (
        story.project.eligibility("GLOBAL", "2024-01").set_index("security_id").loc["B005", "reasons"] == "decision 4"
    )
    assert story.removed["BROAD"] in members(story.project, "TOP", FEBRUARY).index


def test_a_rescinded_change_is_announced_again_and_never_takes_effect(story):
    assert story.announced["GLOBAL"].loc["B001", "par"] == 900e6
    for found in (story.reannounced["GLOBAL"], members(story.project, "GLOBAL", FEBRUARY)):
        assert found.loc["B001", "par"] == 500e6
    for index, security in (("TOP", story.small), ("CMBS", story.tranche)):
        assert set(story.announced[index].index) - set(story.reannounced[index].index) == {security}
        assert security not in members(story.project, index, FEBRUARY).index
    assert len(story.project.constituents("TOP", "2024-01-29", proforma=True, revision=0)) == 11
    posted = pd.read_csv(story.project.path / "published/TOP/2024-01-29/proforma.csv")
    assert len(posted) == 10 and (story.project.path / story.rescinded[1].attrs["notice"]).is_file()


def test_a_new_announcement_moves_no_level(story):
    assert_same_bits(story.levels_after, story.levels)
    assert "GLOBAL" in set(story.pending["index_id"])


def test_only_an_announced_change_can_be_rescinded(story):
    with pytest.raises(InputError, match="no rebalance of GLOBAL is announced"):
        story.project.decide("rescind", index="GLOBAL", security="B001", **WHO)


def test_a_corrected_identifier_is_in_the_next_files_and_keeps_its_prices(story):
    _, price = cell(feeds()[BONDS], "price", security_id="B004", date="2024-01-25")
    posted = {
        day: pd.read_csv(story.project.path / f"published/GLOBAL/2024-01-{day}/constituents.csv") for day in (24, 25)
    }
    assert "B004" in set(posted[24]["security_id"]) and posted[24]["isin"].isna().all()
    rows = posted[25].set_index("security_id")
    assert rows.loc["XS0004", "price"] == price and rows.loc["B006", "isin"] == "XS0000000006"
    with pytest.raises(InputError, match="two securities"):
        story.project.decide("identifier", security="B001", to="B002", **WHO)


def test_a_held_day_is_released_for_one_index_and_logged(story):
    assert story.held.loc[["BROAD", "TOP"], "state"].tolist() == ["held", "held"]
    assert story.released.loc[["BROAD", "TOP"], "state"].tolist() == ["published", "held"]
    log = story.project.incidents().query("kind == 'held_day'").set_index("index_id")
    assert log.loc["BROAD", "resolution"].startswith("released by decision") and pd.isna(log.loc["TOP", "closed_at"])
    assert log["cause"].str.contains("fresh price").all() and (log["date"] == "2024-02-02").all()


def test_days_under_decisions_replay_bit_for_bit(story):
    rows = story.project.verify(start="2024-01-25")
    assert rows.attrs["passed"], rows
