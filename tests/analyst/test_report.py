"""The report's upkeep. What its pages say is read in a browser, by `test_browser.py`."""

import shutil
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from calculators.arrays import as_days
from indexloom import InputError, Project
from indexstore.folder import Folder
from indexstore.report import memo, site
from indexstore.store.snapshot import Snapshot
from tests.support import cli, files_in, make_project

DAYS = pd.bdate_range("2012-01-02", "2024-06-28")


def long_history(folder, drift=0.0003):
    levels = 100 * np.exp(np.cumsum(np.random.default_rng(1).normal(drift, 0.01, len(DAYS))))
    shared = {"family": "derived", "type": "fee", "fee": "1%", "underlying": "OUTSIDE"}
    definitions = [shared | {"id": "index", "base_date": "2012-01-02"}, shared | {"id": "B", "base_date": "2024-06-03"}]
    return make_project(folder, definitions, levels={"index_id": "OUTSIDE", "date": DAYS.date, "level": levels})


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    project = long_history(tmp_path_factory.mktemp("history"))
    with mock.patch.object(memo, "WORTH_KEEPING", 0):
        project.run("2024-06-26")
    return project


@pytest.fixture
def project(history, tmp_path):
    return Project(shutil.copytree(history.path, tmp_path / history.path.name))


def test_publication_refreshes_the_report_as_if_from_nothing_without_reading_the_past(project, tmp_path):
    months, build, read = set(), site.build, Snapshot._read

    def noted(self, part, *selection):
        months.add(part.month)
        return read(self, part, *selection)

    def watched(*arguments):
        with mock.patch.object(Snapshot, "_read", noted):
            return build(*arguments)

    with mock.patch.object(site, "build", watched):
        project.run()
    assert months - {None} == {"2024-06"}
    shutil.rmtree(project.path / ".indexloom" / "report")
    project.report(output=tmp_path / "afresh")
    assert files_in(project.path / "report") == files_in(tmp_path / "afresh")
    assert "28\N{NO-BREAK SPACE}Jun" in (project.path / "report" / "factsheets" / "index.html").read_text("utf-8")


def test_day_by_day_across_a_rebalance_gives_the_same_pages_as_one_go(market, tmp_path):
    folder = Folder(market.path)
    folder.work, results = tmp_path / "work", folder.results()
    with mock.patch.object(memo, "WORTH_KEEPING", 0):
        for day in as_days(["2024-01-31", "2024-02-28", "2024-02-29", "2024-03-01", "2024-03-05"]):
            so_far = results.until(dict.fromkeys(results.spans, day))
            assert site.build(folder, so_far, output=tmp_path / "daily").failures == {}
    assert files_in(tmp_path / "daily") == files_in(market.path / "report")


def test_a_held_index_says_so(project):
    results = Folder(project.path).results()
    held = replace(results.snapshot.outcomes[-1], last=None, state="held", stopped_on="2024-06-27", reason="no price")
    results.snapshot.manifests[-1].outcomes.append(held)
    made = site.build(Folder(project.path), results)
    assert made.written == [held.index_id]
    assert "Held back" in made.overview.read_text("utf-8")
    assert "2024: no price" in made.page(held.index_id).read_text("utf-8")


def test_a_failure_in_the_report_leaves_the_days_published(project):
    shutil.rmtree(project.path / "report")
    (project.path / "report").write_text("in the way")
    status, _, err = cli("run", "-p", project.path)
    assert status == 0
    assert "warning: the report is not refreshed" in err
    assert project.levels("B")["date"].max() == DAYS[-1]
    assert (project.path / "published" / "B" / "2024-06-28" / "levels.csv").is_file()


def test_one_index_s_failure_takes_down_its_old_page_and_no_other(project):
    def facts(record, whole=site.factsheet_facts):
        return 1 / 0 if record.id == "B" else whole(record)

    with mock.patch.object(site, "factsheet_facts", facts):
        warnings = project.run().attrs["warnings"]
    assert [warning[:35] for warning in warnings] == ["the factsheet of B is not refreshed"]
    assert [path.name for path in (project.path / "report" / "factsheets").iterdir()] == ["index.html"]
    assert list(project.report()["index_id"]) == ["B", "index"]


def test_a_memo_that_is_damaged_or_from_another_store_is_passed_over(project, tmp_path):
    other = long_history(tmp_path / "other", drift=-0.0003)
    (other.path / "indexloom.yaml").write_text("report: {refresh: false}\n")
    other.run("2024-06-26")
    assert not (other.path / "report").exists()
    kept = shutil.copytree(project.path / ".indexloom" / "report", other.path / ".indexloom" / "report")
    (kept / "B.levels.parquet").write_bytes(b"PAR1 and no more")
    other.report(output=tmp_path / "with")
    shutil.rmtree(kept)
    other.report(output=tmp_path / "without")
    assert files_in(tmp_path / "with") == files_in(tmp_path / "without")


def test_a_restatement_reaches_the_factsheet_at_once(project):
    feed = project.path / "inbox" / "levels.csv"
    rows = pd.read_csv(feed)
    rows.loc[rows["date"] == "2024-06-25", "level"] *= 1.01
    rows.to_csv(feed, index=False)
    project.restate("2024-06-25", reason="A <mistyped> close", by="Operations")
    page = (project.path / "report" / "factsheets" / "B.html").read_text("utf-8")
    assert "A &lt;mistyped&gt; close" in page
    assert "+100.00 bp" in page
    assert f'"{project.levels("B")["level"].iloc[-2]:.2f}"' in page.replace("&#34;", '"')


def test_children_get_factsheets_when_named_or_set(market, tmp_path):
    status, out, _ = cli("report", "BONDS/sector=Energy", "--output", tmp_path / "one", "-p", market.path)
    assert (status, out.strip()) == (0, (tmp_path / "one" / "factsheets" / "BONDS%2Fsector=Energy.html").as_uri())
    copy = Project(shutil.copytree(market.path, tmp_path / "copy"))
    (copy.path / "indexloom.yaml").write_text("report: {children: ['BONDS/sector=U*']}\n")
    assert list(copy.report()["index_id"]) == ["BONDS", "BONDS/sector=Utilities", "STOCKS", "TWICE"]


def test_refusals(market, tmp_path):
    with pytest.raises(InputError, match="did you mean 'BONDS/sector=Energy'"):
        market.report("BONDS/sector=Enrgy")
    (tmp_path / "index.html").write_text("my own site")
    with pytest.raises(InputError, match="would be overwritten"):
        market.report(output=tmp_path)
    with pytest.raises(InputError, match="nothing is published yet"):
        make_project(tmp_path / "new", []).report()
