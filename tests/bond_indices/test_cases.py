"""The bond cases, whose expected results come from a separate calculation."""

import pandas as pd
import pytest

from tests.support import assert_matches_case, assert_members_match_case, cli, copy_case, files_in


@pytest.fixture(scope="module")
def basic(tmp_path_factory):
    project = copy_case("bond-basic", tmp_path_factory.mktemp("cases"))
    assert cli("run", "--project", project.path)[0] == 0
    return project


def test_bond_basic(basic):
    assert_matches_case(basic, "bond-basic")
    assert_matches_case(basic, "bond-basic", "analytics", 1e-7)
    assert_members_match_case(basic, "bond-basic")


def test_bond_events(tmp_path):
    project = copy_case("bond-events", tmp_path)
    project.run()
    assert_matches_case(project, "bond-events")
    assert_members_match_case(project, "bond-events")


def test_a_second_run_changes_nothing(basic):
    before = [files_in(basic.path / name) for name in ("store", "published")]
    status, _, said = cli("run", "--project", basic.path)
    assert (status, said.splitlines()[-1]) == (0, "Nothing new.")
    assert [files_in(basic.path / name) for name in ("store", "published")] == before


@pytest.mark.parametrize(
    ("command", "columns"),
    [
        (["levels"], "index_id,date,total_return,price_return,interest_return"),
        (["analytics", "CORP"], "index_id,date,constituents,market_value,coupon,price,yield_to_maturity"),
        (["constituents", "CORP", "--date", "2024-01-31"], "security_id,weight,price"),
        (["constituents", "CORP", "--date", "2024-01-26", "--proforma"], "security_id,weight,price"),
        (["eligibility", "CORP", "--rebalance", "2024-01"], "security_id,eligible,reasons"),
    ],
)
def test_piped_tables_begin_with_the_contracts_columns(basic, command, columns):
    status, table, _ = cli(*command, "--project", basic.path)
    assert status == 0
    assert table.startswith(columns)
    assert table.count("\n") > 10


@pytest.mark.parametrize(
    ("command", "quoted"),
    [
        (["levels", "CROP"], "'CROP'"),
        (["constituents", "CORP", "--date", "31/01/2024"], "'31/01/2024'"),
        (["constituents", "CORP", "--date", "2024-01-27"], "2024-01-27"),
        (["eligibility", "CORP", "--rebalance", "2024-13"], "'2024-13'"),
    ],
)
def test_bad_usage_exits_2_and_quotes_the_value(basic, command, quoted):
    status, table, said = cli(*command, "--project", basic.path)
    assert (status, table) == (2, "")
    assert quoted in said


def test_a_backfill_publishes_its_last_day_as_csv_and_its_history_as_parquet(basic):
    folder, levels = basic.path / "published" / "CORP", basic.levels("CORP/*")
    last = levels["date"].max()
    assert {path.name for path in folder.iterdir()} == {f"{last:%Y-%m-%d}", "history"}
    latest = pd.read_csv(folder / f"{last:%Y-%m-%d}" / "levels.csv")
    assert latest["total_return"].tolist() == levels["total_return"][levels["date"] == last].tolist()
    history = pd.read_parquet(next(folder.glob("history/levels_*.parquet")))
    assert history["total_return"].tolist() == levels["total_return"].tolist()
