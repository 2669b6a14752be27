"""Fed a day's closing prices, the intraday calculation reaches the closing levels that the cases expect."""

import pandas as pd
import pytest
import yaml

from tests.support import CASES, copy_case, files_in
from tests.unattended.helpers import configure

BOND = ["total_return", "price_return", "interest_return", "hedged_total_return"]
SECURITIZED = ["total_return", "gross_price"]


def withheld(project, feed, day):
    """Take a feed's rows from a day on out of the inbox, and return that day's as a recording."""
    path = project.path / "inbox" / f"{feed}.csv"
    rows = pd.read_csv(path, dtype=str)
    rows[rows["date"] < day].to_csv(path, index=False)
    rows = rows[rows["date"] == day].rename(columns={"index_id": "security_id", "level": "price"})
    return rows[["security_id", "price"]].assign(time=f"{day} 16:00:00")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "feed", "day", "series"),
    [
        pytest.param("bond-events", "prices", "2024-03-25", BOND, id="a reference date after a call and a default"),
        pytest.param(
            "equity", "prices", "2024-01-24", ["total_return", "price_return", "net_total_return"], id="split"
        ),
        pytest.param("cmbs", "prices", "2024-01-16", SECURITIZED, id="cmbs remittances"),
        pytest.param("rmbs", "prices", "2025-01-02", SECURITIZED, id="rmbs after a month-end"),
        pytest.param("derived", "levels", "2024-02-01", ["level"], id="derived"),
    ],
)
def test_closing_prices_give_the_closing_levels(case, feed, day, series, tmp_path):
    project = copy_case(case, tmp_path)
    configure(project.path, live={"security_threshold": 100, "index_threshold": 100})
    closes = withheld(project, feed, day)
    if case == "equity":
        for name, underlying in (("TWICE", "BROAD:total_return"), ("FOUR_TIMES", "TWICE:level")):
            definition = {"id": name, "family": "derived", "type": "leveraged", "leverage": 2, "underlying": underlying}
            text = yaml.safe_dump(definition | {"base_date": "2024-01-23"})
            (project.path / "indices" / f"{name}.yaml").write_text(text)
    project.run()
    store = files_in(project.path / "store")

    live = project.live(closes).set_index("index_id")

    assert files_in(project.path / "store") == store
    assert live.attrs == {"alerts": [], "warnings": []}
    levels = pd.read_csv(CASES / case / "expected" / "levels.csv").set_index(["date", "index_id"])
    expected = levels.loc[day, series]
    if "gross_price" in series:  # a sub-index with no members has no intraday level
        expected = expected[expected.index.isin(live.index)]
        assert len(expected) > 10
    pd.testing.assert_frame_equal(live.loc[expected.index, series], expected, rtol=1e-9, atol=0)
    if case == "equity":
        move = expected.loc["BROAD", "total_return"] / levels.loc[("2024-01-23", "BROAD"), "total_return"] - 1
        assert list(live.loc[["TWICE", "FOUR_TIMES"], "level"]) == pytest.approx([100 + 200 * move, 100 + 400 * move])
