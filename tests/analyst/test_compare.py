import io

import pandas as pd
import pytest
import yaml

from indexloom import InputError
from tests.analyst.market import BONDS, STOCKS, TWICE
from tests.support import cli, files_in

LONGER = BONDS | {"eligibility": {"min_term": "5y"}, "effective_from": "2024-04-01"}  # without B and D


def proposal(folder, definition):
    (folder / "proposal.yaml").write_text(yaml.safe_dump(definition))
    return folder / "proposal.yaml"


@pytest.fixture(scope="module")
def study(market, tmp_path_factory):
    folder, before = tmp_path_factory.mktemp("study"), files_in(market.path)
    options = ["--to", "2024-02-29", "--output", folder, "-p", market.path]
    status, out, _ = cli("compare", proposal(folder, LONGER), *options)
    assert status == 0
    return folder, pd.read_csv(io.StringIO(out), index_col="measure"), before


def test_nothing_in_the_project_changes(market, study):
    assert files_in(market.path) == study[2]


def test_level_risk_and_turnover(study):
    folder, summary, _ = study
    gain = (0.0912 + 0.21) / 6.1  # in millions: what A and C earn, over what they are worth
    assert list(summary.loc["return"]) == pytest.approx([0.02012, gain, gain - 0.02012])
    assert list(summary.loc["members"]) == [4, 2, -2]
    assert list(summary.loc["turnover"][:2]) == pytest.approx([1.9 / 10.2012, 0.6 / 7.0012])
    assert summary.loc["max_drawdown", "proposed"] == 0 > summary.loc["max_drawdown", "published"]
    returns = pd.read_csv(folder / "levels.csv")[["published", "proposed"]].pct_change()
    assert summary.loc["volatility", "proposed"] == pytest.approx(returns["proposed"].std() * 252**0.5)
    assert summary.loc["tracking_error", "difference"] == pytest.approx(
        returns.diff(axis=1)["proposed"].std() * 252**0.5
    )


def test_membership_with_reasons_and_the_page(study):
    members = pd.read_csv(study[0] / "members.csv").drop(columns="weight").to_numpy().tolist()
    assert members == [[name, "published", "2024-01-31", "2024-02-29", 22, "too near maturity"] for name in "BD"]
    page = (study[0] / "comparison.html").read_text("utf-8")
    assert "At least 5 years must remain" in page and "At least 1 year must remain" in page
    assert "<img" not in page


def test_an_unchanged_definition_differs_in_nothing(market, tmp_path):
    rows = market.compare(proposal(tmp_path, TWICE))
    assert (rows["difference"] == 0).all()


def test_a_new_id_beside_a_published_index_from_a_later_day(market, tmp_path):
    thrice = proposal(tmp_path, TWICE | {"id": "THRICE", "leverage": 3})
    rows = market.compare(thrice, "TWICE", start="2024-02-07", show="levels")
    assert rows["difference"].iloc[0] == pytest.approx(0, abs=1e-15)
    returns = rows[["published", "proposed"]].pct_change().iloc[1:]
    assert list(returns["proposed"]) == pytest.approx(list(1.5 * returns["published"]))


@pytest.mark.slow
def test_an_equity_proposal(market, tmp_path):
    file = proposal(tmp_path, STOCKS | {"select": {"top": 2}, "weighting": {"scheme": "equal"}})
    rows = market.compare(file, end="2024-02-29", output=tmp_path).set_index("measure")
    assert list(rows.loc["return"][:2]) == pytest.approx([0.045, 0.025])  # X gains 10% and Y loses 5%
    assert pd.read_csv(tmp_path / "members.csv")[["security_id", "reason"]].to_numpy().tolist() == [
        ["Z", "not selected"]
    ]


@pytest.mark.parametrize(
    ("definition", "options", "message"),
    [
        (BONDS | {"id": "BOND"}, {}, "no index 'BOND' is published; did you mean 'BONDS'"),
        (BONDS | {"eligibility": {"exclude": {"sectr": "Energy"}}}, {}, "proposal.yaml, row .*did you mean 'sector'"),
        (BONDS | {"base_date": "2025-01-31"}, {}, "no day to compare after 2025-01-31"),
        (TWICE | {"underlying": "TWICE:level"}, {}, "'TWICE' is not another published index"),
        (BONDS, {"show": "level"}, "there are summary, levels, turnover, members"),
        (BONDS, {"start": "2024-06-01"}, "published up to 2024-03-05"),
    ],
)
def test_refusals(market, tmp_path, definition, options, message):
    with pytest.raises(InputError, match=message):
        market.compare(proposal(tmp_path, definition), **options)
