"""The derived case, through the whole pipeline."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from indexloom.families.derived.explain import contributions, explain
from indexstore.errors import InputError
from indexstore.families.derived.tables import COMPONENTS, LEVELS
from indexstore.folder import Folder
from tests.derived.harness import assert_explained
from tests.support import CASES, assert_matches_case, copy_case

FIRST, LAST = np.datetime64("2023-12-29"), np.datetime64("2024-10-15")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = copy_case("derived", tmp_path_factory.mktemp("case"))
    project.summary = project.run()
    return project


@pytest.fixture(scope="module")
def results(project):
    return Folder(project.path).results()


def test_levels_match(project):
    assert_matches_case(project, "derived")
    assert len(project.levels()) == 25 * 200


def test_a_fall_to_zero_is_a_warning(project):
    assert set(project.summary["state"]) == {"published"}
    assert [line.split()[0] for line in project.summary.attrs["warnings"] if "fell to zero" in line] == ["WIPED_OUT"]


@pytest.mark.parametrize("index_id", ["CAPPED", "HEDGED", "HEDGED_DAILY", "MIX_MONTHLY", "RISK_DYNAMIC", "WIPED_OUT"])
def test_formulas_and_contributions_give_the_level(results, index_id):
    levels = results.rows(LEVELS, index_id)
    assert_explained(levels, results.rows(COMPONENTS, index_id))
    parts = contributions(results, index_id, FIRST, LAST).drop(columns="security_id").groupby("date").sum().sum(axis=1)
    assert (100 * (1 + parts).prod()) == approx(levels["level"].iloc[-1], rel=1e-12, abs=1e-12)


def test_explain_follows_the_chain_to_the_source_row(results):
    notes = explain(results, "RISK_NET", LAST, None).notes
    assert "RISK_NET is calculated from RISK:level; see `indexloom explain RISK --date 2024-10-15`." in notes
    assert "RISK is calculated from STOCKS, in the levels feed." in notes
    # There is no fixing for Columbus Day, the 14th.
    rate = explain(results, "RISK", LAST, None).inputs.set_index("key").loc["OVERNIGHT"]
    assert (CASES / "derived" / rate["file"]).read_text().splitlines()[rate["row"] - 1] == "OVERNIGHT,2024-10-11,4.76"
    with pytest.raises(InputError, match="did you mean 'STOCKS'"):
        explain(results, "RISK", LAST, "STOCK")


def test_leverage_weights_and_hedge_returns_are_published(project):
    def posted(index_id, name):
        return pd.read_csv(project.path / "published" / index_id / "2024-10-15" / f"{name}.csv")

    risk = posted("RISK", "analytics").iloc[0]
    assert risk["leverage"] == approx(0.1 / risk["observed_volatility"])
    assert risk["observed_volatility"] == approx(project.analytics("RISK")["volatility"].iloc[-3])
    assert posted("MIX_DAILY", "constituents")["next_weight"].tolist() == approx([0.35, 0.55, 0.1])
    assert posted("MIX_MONTHLY", "constituents")["weight"].sum() == approx(1)
    hedged, plain = (project.levels(name).set_index("date")["level"] for name in ("HEDGED", "IN_EUR"))
    earned = hedged.iloc[-1] / hedged["2024-09-30"] - plain.iloc[-1] / plain["2024-09-30"]
    assert posted("HEDGED", "analytics")["hedge_return"][0] == approx(earned)
