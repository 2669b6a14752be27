"""Attribution, reconciliation and the report on every case."""

import math

import pandas as pd
import pytest

from tests.support import CASES, copy_case

pytestmark = pytest.mark.slow
CHILDREN = 3  # tried for each defined index


@pytest.fixture(scope="module", params=sorted(path.name for path in CASES.iterdir() if path.is_dir()))
def case(request, tmp_path_factory):
    project = copy_case(request.param, tmp_path_factory.mktemp("case"))
    assert not [warning for warning in project.run().attrs["warnings"] if "refreshed" in warning]
    return project


def some_indices(levels):
    for _, ids in levels["index_id"].drop_duplicates().groupby(lambda row: levels["index_id"][row].split("/")[0]):
        yield from [ids.iloc[0], *ids.iloc[1:].sample(min(CHILDREN, len(ids) - 1), random_state=1)]


def test_attribution_sums_to_the_return(case):
    levels = case.levels()
    for index in some_indices(levels):
        own = levels[levels["index_id"] == index].set_index("date").dropna(axis=1, how="all")
        for series in own.columns.intersection(["level", "total_return", "hedged_total_return"]):
            if len(own) > 1:
                rows = case.attribution(index, ["date", "security_id"], series=series)
                growth = own[series][rows.attrs["start"] :] / own[series][rows.attrs["start"]] - 1
                parts = rows[["price", "interest", "currency", "hedge"]]
                assert abs(math.fsum(parts.to_numpy().ravel()) - growth.iloc[-1]) < 1e-12, (index, series)
                daily = rows.groupby("date")["total"].sum().reindex(growth.index, fill_value=0)
                assert (daily.cumsum() - growth).abs().max() < 1e-12, (index, series)


def test_the_expected_levels_reconcile_and_every_index_has_a_factsheet(case):
    expected = CASES / case.path.name / "expected" / "levels.csv"
    defined = sorted(name for name in pd.read_csv(expected)["index_id"].unique() if "/" not in name)
    assert sorted(path.stem for path in (case.path / "report" / "factsheets").iterdir()) == defined
    facts = case.reconcile(defined[0], expected, tolerance="0.0001bp").attrs
    assert facts["passed"] and facts["days"] > 50
