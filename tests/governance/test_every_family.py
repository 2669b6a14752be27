"""Daily runs, a correction, two restatements, a replay and an audit, on bond, equity, CMBS and derived indices."""

import math
import re
from types import SimpleNamespace

import pandas as pd
import pytest

from indexloom import Project
from tests.governance.market import WHO, assert_same_bits, cell, deliver, feeds, level, whole_market

pytestmark = pytest.mark.slow

# The bond indices' reference date is 25 January, their announcement the 26th, and T the 31st.
STEPS = ("2024-01-24", "2024-01-25", "2024-01-26", "2024-01-29", "2024-01-30", "2024-01-31", "2024-02-01", "2024-02-02")
CORRECTED = "2024-01-30"
PRICED = {"bond-events": "B002", "equity": "S02", "cmbs": "D01-A-4"}
HOLDERS = ("GLOBAL", "HEDGED", "BROAD", "TOP", "CMBS")


def corrected():
    """A price of each family is 1% higher, and an amount from before the reference date is twice as large."""
    files = feeds()
    for case, security in PRICED.items():
        rows = files[f"prices/{case}.csv"]
        label, price = cell(rows, "price", security_id=security, date=CORRECTED)
        rows.loc[label, "price"] = f"{price * 1.01:.4f}"
    files["amounts/bond-events.csv"].loc[1000] = ["B001", "2024-01-10", "1000000000"]
    return files


def everything(project):
    held = {name: project.constituents(name, STEPS[-1]) for name in HOLDERS}
    return {"levels": project.levels(), "analytics": project.analytics(), **held}


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    project = whole_market(tmp_path_factory.mktemp("daily"), {})
    for day in STEPS:
        deliver(project, feeds(day)).run()
    told = SimpleNamespace(project=project, daily=everything(project), quiet=project.corrections())
    told.warnings = deliver(project, corrected()).run().attrs["warnings"]
    told.pending, told.unchanged = project.corrections(), everything(project)
    told.first = project.restate("2024-01-26", committee=True, **WHO)
    told.kept, told.left = project.constituents("GLOBAL", STEPS[-1]), project.corrections()
    told.second = project.restate("2024-01-25", committee=True, **WHO)
    return told


def backfill(folder, files):
    project = whole_market(folder, files)
    project.run()
    return everything(project)


def test_daily_runs_equal_one_backfill_bit_for_bit(story, tmp_path):
    for name, rows in backfill(tmp_path, feeds()).items():
        assert_same_bits(story.daily[name], rows)
    assert story.quiet.empty


def test_a_restated_history_equals_a_fresh_project_on_the_corrected_inputs(story, tmp_path):
    restated = everything(story.project)
    for name, rows in backfill(tmp_path, corrected()).items():
        assert_same_bits(restated[name], rows)
    assert story.project.corrections().empty


def test_a_correction_changes_nothing_by_itself_and_is_sized(story):
    for name, rows in story.daily.items():
        assert_same_bits(story.unchanged[name], rows)
    sizes = story.pending.set_index("index_id")
    assert {"GLOBAL", "HEDGED", "BROAD", "CMBS", "TWICE"} <= set(sizes.index)
    # One stock's price is 1% higher, so the index is higher by 1% of its weight.
    weight = story.project.sql(
        f"select weight from equity_holdings where root_id = 'BROAD' and security_id = 'S02' and date = '{CORRECTED}'"
    )["weight"].item()
    assert sizes.loc["BROAD", "size_bp"] == pytest.approx(100 * weight / (1.01 - 0.01 * weight), rel=1e-3)
    assert sizes["largest_bp"].abs().max() <= 101  # no series can move by more than the 1% of the price
    assert sizes.loc["GLOBAL", "date"] == pd.Timestamp("2024-01-25")
    assert any(re.match(r"BROAD: a correction \(prices of S02 on 2024-01-30.* bp", line) for line in story.warnings)


def test_a_rebalance_is_redone_only_if_its_reference_date_is_restated(story):
    def par(rows):
        return rows.set_index("security_id").loc["B001", "par"]

    assert (par(story.kept), par(story.project.constituents("GLOBAL", STEPS[-1]))) == (500e6, 1000e6)
    assert set(story.left["index_id"]) == {"GLOBAL", "TWICE"}
    assert story.second["index_id"].tolist() == ["GLOBAL", "TWICE"]


def test_every_revision_stays_readable(story):
    project = story.project
    assert_same_bits(project.levels(original=True), story.daily["levels"])
    assert_same_bits(project.levels(revision=0), story.daily["levels"])
    found = [level(project, "GLOBAL", STEPS[-1], "total_return", revision=number) for number in range(3)]
    stored = project.sql(f"from level_revisions where index_id = 'GLOBAL' and date = '{STEPS[-1]}' order by revision")
    assert stored["total_return"].tolist() == found and found[2] != found[1]


def test_the_files_are_reposted(story):
    posted = pd.read_csv(story.project.path / "published/GLOBAL/2024-02-02/constituents.csv").set_index("security_id")
    assert posted.loc["B001", "par"] == 1000e6


def test_every_calculation_replays_bit_for_bit(story):
    rows = story.project.verify(start="2024-01-26")
    replays = rows[rows["check"] == "replay"]
    assert rows.attrs["passed"] and len(replays) == 6 and replays["detail"].str.endswith("bit for bit").all(), rows


def test_an_archive_of_part_of_a_backfill_verifies_without_the_project(story, tmp_path):
    exported = story.project.audit("TWICE", "2024-01-10", "2024-01-17", tmp_path)
    assert not exported["file"].str.contains("equity_|securitized_|tranches").any()
    rows = Project.verify_archive(exported.attrs["path"])
    assert rows.attrs["passed"] and rows["place"].tolist()[-2:] == ["GLOBAL", "TWICE"], rows


@pytest.mark.parametrize("index", [*HOLDERS, "GLOBAL/currency=EUR", "TWICE"])
@pytest.mark.parametrize("day", ["2024-01-31", "2024-02-01"])
def test_an_explanation_adds_up_and_names_real_rows(story, index, day):
    project = story.project
    rows = project.explain(index, day)
    by_section = dict(iter(rows.groupby("section")))
    series = by_section["level"]["item"].iloc[0]
    before, now = project.levels(index, end=day)[series].iloc[-2:]
    assert math.fsum(by_section["contribution"]["value"]) == pytest.approx(now / before - 1, abs=1e-12)
    assert now in by_section["formula"]["value"].tolist()
    inputs = by_section["input"]
    for row in inputs[inputs["item"].str.startswith("prices ") & (inputs["date"] == day)].itertuples():
        line = (project.path / row.file).read_text().splitlines()[row.row - 1].split(",")
        price = row.value if pd.notna(row.value) else float(re.match(r"price ([\d.]+)", row.detail)[1])
        assert line[:2] == [row.item.split()[1], day] and price in map(float, filter(None, line[2:]))
    assert index == "TWICE" or (inputs["date"] == day).any()


@pytest.mark.parametrize(("index", "security"), [("GLOBAL", None), ("HEDGED", None), ("HEDGED", "B002")])
def test_a_bond_formula_with_its_numbers_gives_its_value(story, index, security):
    steps = story.project.explain(index, CORRECTED, security).query("section == 'formula'")
    sums = steps[~steps["detail"].str.contains("the sum")]
    assert len(sums) >= 5
    for step in sums.itertuples():
        assert eval(step.detail.replace("x", "*")) == pytest.approx(step.value, rel=1e-9, abs=1e-10), step


def test_explain_says_why_a_security_is_out(story):
    candidates = story.project.eligibility("HEDGED", "2024-01")
    short = candidates["security_id"][candidates["reasons"] == "min_term"].iloc[0]
    rows = story.project.explain("HEDGED", "2024-02-01", short).query("section == 'membership'")
    assert rows["item"].tolist() == ["out", "rebalance of 2024-01-31"]
    assert rows["detail"].iloc[1].startswith("it failed: min_term")


def test_explain_names_the_dagster_run_and_the_restatement(story):
    import dagster as dg

    record = story.project.explain("BROAD", CORRECTED).query("section == 'record'").set_index("item")
    assert record.loc["revision", "value"] == 1 and "Index manager" in record.loc["restatement 1", "detail"]
    with dg.DagsterInstance.from_config(str(story.project.path / ".indexloom/dagster")) as instance:
        assert all(instance.get_run_by_id(run).is_success for run in record.loc["Dagster runs", "detail"].split(", "))


def test_every_view_answers_and_has_its_documented_columns(story):
    documented = story.project.sql("from columns").groupby("view")["name"].agg(set)
    for name in story.project.sql()["name"]:
        columns = set(story.project.sql(f"from {name} limit 1").columns)
        assert documented[name] <= columns or name.startswith("level"), name
    stored = {part.table for manifest in story.project._results().snapshot.manifests for part in manifest.parts}
    assert stored - {"verdicts"} <= {name.removeprefix("inputs.") for name in documented.index}
