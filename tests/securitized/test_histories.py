"""Whole histories: the cases, daily runs against a backfill, and a trustee's real report."""

import numpy as np
import pandas as pd
import pytest

from indexstore.folder import Folder
from orchestration.engine.stages import pipelines_for
from tests.securitized.small_market import CMBS, DEFINITIONS, FEEDS
from tests.support import (
    CASES,
    DATA,
    assert_matches_case,
    assert_members_match_case,
    copy_case,
    make_project,
    needs_data,
)


@pytest.mark.parametrize("name", ["cmbs", "rmbs"])
def test_the_case_matches_and_each_partition_adds_up_to_the_index(tmp_path, name):
    project = copy_case(name, tmp_path)
    project.run()
    assert_members_match_case(project, name)
    assert_matches_case(project, name)
    rows = project.analytics().query("not index_id.str.endswith('distressed')")
    split = rows["index_id"].str.replace(r"=[^/]*", "", regex=True)
    values = rows.groupby([split, "date"])["market_value"].sum().unstack(level=0)
    values = values.drop(columns="RMBS/collateral/rate_type", errors="ignore")  # only two collateral types have one
    assert len(values.columns) == {"cmbs": 1 + 8 + 28, "rmbs": 3}[name]
    np.testing.assert_allclose(values.div(values[name.upper()], axis=0), 1, rtol=1e-13)


def known_by(rows, day):
    dates = rows.filter(["date", "known_date"]).apply(pd.to_datetime)
    return rows[~(dates > pd.Timestamp(day)).any(axis=1)] if len(dates.columns) else rows


@pytest.mark.slow
def test_runs_on_files_as_they_arrive_equal_a_backfill_bit_for_bit(tmp_path):
    case = {path.stem: pd.read_csv(path, dtype=str) for path in (CASES / "cmbs" / "inbox").iterdir()}
    feeds = {name: pd.concat([part[name] for part in (case, FEEDS) if name in part]) for name in case | FEEDS}
    feeds = {
        name: rows.assign(**{c: pd.to_datetime(rows[c]) for c in rows.filter(["date"])}) for name, rows in feeds.items()
    }
    definitions = [each for each in DEFINITIONS if each["id"] in ("PLAIN", "DAILY", "HOMES")]
    # A cut-off, a month-end, just before a correction, a dip below 10, between announcement and T, and after.
    stops = ["2024-01-26", "2024-01-31", "2024-02-02", "2024-02-06", "2024-02-28", "2024-03-04"]
    for stop in stops:
        daily = make_project(
            tmp_path / "daily", definitions, **{name: known_by(rows, stop) for name, rows in feeds.items()}
        )
        assert "held" not in set(daily.run(to=stop)["state"])
    backfill = make_project(tmp_path / "backfill", definitions, **feeds)
    backfill.run(to=stops[-1])
    ours, theirs = (Folder(project.path).results() for project in (daily, backfill))
    for definition in definitions:
        (pipeline,) = pipelines_for([definition["family"]])
        for table in [*pipeline.models, *(table for stage in pipeline.stages for table in stage.tables)]:
            rows = [results.rows(table, definition["id"]) for results in (ours, theirs)]
            pd.testing.assert_frame_equal(*rows, check_exact=True, obj=f"{table.name} of {definition['id']}")
    month_end = {path.stem for path in (daily.path / "published" / "PLAIN" / "2024-01-31").iterdir()}
    assert month_end >= {"levels", "analytics", "constituents", "components", "xref", "multipliers"}


@needs_data
@pytest.mark.slow
def test_a_real_report_passes_the_suites_and_pays_its_printed_total(tmp_path):
    """CGCMT 2016-C1 on 14 September 2026. The report has no prices, lives or ratings, so those are made up."""
    (path,) = (DATA / "bonds" / "cmbs-remittance").glob("*summary.csv")
    report = pd.read_csv(path, na_values="-").fillna(0).set_index("Class").query("`Original Balance` > 0")
    face, ids = report["Original Balance"], pd.DataFrame({"security_id": report.index}, report.index)
    interest = report["Interest Distributed"] + report["Other (As Interest) Distributed"]
    before = ids.assign(date="2026-08-12", interest=0, principal=0, factor=report["Prior Balance"] / face)
    paid = ids.assign(
        date="2026-09-14",
        interest=100 * interest / face,
        principal=100 * report["Principal Distributed"] / face,
        factor=report["Current Balance"] / face,
    )
    project = make_project(
        tmp_path,
        [CMBS | {"id": "X", "base_date": "2026-08-31", "eligibility": {"min_original_amount": 0}}],
        deals=FEEDS["deals"][:1].assign(closing_date="2016-05-31", original_amount=755_710_044),
        tranches=ids.assign(
            deal_id="C1",
            tranche=report.index,
            bond_type=np.where(report.index.str.startswith("X"), "io", "wac"),
            original_amount=face,
            coupon=report["Pass-Through Rate (%)"],
            private_placement=False,
        ),
        remittances=pd.concat([before, paid]),
        ratings=ids.assign(date="2016-05-31", agency="fitch", rating="A"),
        prices=ids.merge(pd.DataFrame({"date": pd.bdate_range("2026-08-24", "2026-09-14")}), how="cross").assign(
            price=90, wal=2
        ),
    )
    project.run()
    judged = project.eligibility("X", "2026-08").set_index("security_id")
    assert set(judged.index[judged["eligible"]]) == set("CDEFGH")
    assert list(judged["seniority"][["A-4", "A-AB", "A-S", "B"]]) == [
        "SuperSenior",
        "SuperSenior",
        "SubSenior",
        "Subordinated",
    ]
    assert project.analytics("X")["cash"].iloc[-1] == pytest.approx(12_800_270.38, abs=0.005)
    assert project.constituents("X")["par"].sum() == pytest.approx(120_696_331.91, abs=0.005)
