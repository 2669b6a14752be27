"""One month-end under the real daemon, and then the UI that it leaves, in Chromium."""

import re
import shutil
from types import SimpleNamespace

import dagster as dg
import pandas as pd
import pytest

from indexstore.families.bond.selection_tables import ELIGIBILITY
from indexstore.folder import Folder
from orchestration.defs.project import project_definitions
from tests.support import CASES, cli
from tests.unattended.helpers import Server, Vendor, chromium, configure, webhook

pytestmark = pytest.mark.slow
BROWSER = shutil.which("chromium")
needs_browser = pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")

DAYS = ["2024-01-24", "2024-01-25", "2024-01-26", "2024-01-29", "2024-01-30", "2024-01-31", "2024-02-01"]
INBOX = '{repositoryLocationName: "indexloom", repositoryName: "__repository__", sensorName: "inbox"}'


def inbox_sensor(server):
    fields = "sensorState {id ticks(limit: 1) {skipReason}}"
    answer = server.ask(f"{{sensorOrError(sensorSelector: {INBOX}) {{... on Sensor {{{fields}}}}}}}")
    return answer["sensorOrError"].get("sensorState")


def months(server):
    answer = server.ask('{assetNodeOrError(assetKey: {path: ["bond_valuations"]}) {... on AssetNode {partitionKeys}}}')
    return answer["assetNodeOrError"].get("partitionKeys")


@pytest.fixture(scope="module")
def month_end(tmp_path_factory):
    vendor = Vendor(tmp_path_factory.mktemp("daemon"), "2024-01-23")
    project = vendor.project
    project.run()
    vendor.drop("2024-01-24")  # these two come while nothing is running
    vendor.drop("2024-01-25")
    with webhook() as hook:
        automation = {"poll_seconds": 2, "settle_seconds": 1, "patience_seconds": 3600}
        # A schedule that fired during the test would add a run.
        automation["run_at"] = f"{pd.Timestamp.now('UTC') - pd.Timedelta(hours=2):%H:%M}"
        configure(project.path, deadlines="19:00", automation=automation, notify={"webhook": hook.url})
        server = Server(project.path)
        try:
            seen = SimpleNamespace(vendor=vendor, project=project, hook=hook, server=server)
            _operate(seen, vendor, server, hook)
            yield seen
        finally:
            server.stop()


def _operate(seen, vendor, server, hook):
    def published(day):
        files = [vendor.project.path / "published" / name / day / "levels.csv" for name in ("CORP", "MEDIUM")]
        server.until(lambda: all(file.exists() for file in files), f"files for {day}")

    def skipped(words):
        def said():
            ticks = (inbox_sensor(server) or {}).get("ticks")
            return ticks and words in (ticks[0]["skipReason"] or "")

        server.until(said, f"sensor tick that says {words!r}")
        return vendor.project.status().set_index("index_id")

    server.ready()
    seen.first_months = months(server)
    published("2024-01-25")  # T-4

    vendor.drop("2024-01-26", vendor.text("2024-01-26").replace("B002,2024-01-26,", "B002,2024-01-26,-"))
    seen.with_bad_file = skipped("Waiting for corrected input")
    vendor.drop("2024-01-26")  # T-3
    published("2024-01-26")

    vendor.drop("2024-01-30")  # the 29th is late
    server.until(lambda: hook.events("held_day"), "notice of the hold")
    seen.with_late_file = skipped("Nothing is due")
    vendor.drop("2024-01-29")
    published("2024-01-30")

    vendor.drop("2024-01-31", vendor.text("2024-01-31")[:-4])  # every row is there, and the last price lacks digits
    seen.with_half_a_file = skipped("2024-01-31.csv looks cut short")
    vendor.drop("2024-01-31")  # T
    published("2024-01-31")

    first_rows = "".join(vendor.text("2024-02-02").splitlines(keepends=True)[1:4])
    vendor.drop("2024-02-01", vendor.text("2024-02-01") + first_rows)
    published("2024-02-01")
    skipped("Nothing is due")
    seen.runs = server.runs()


def test_each_day_is_published_with_the_right_levels(month_end):
    expected = pd.read_csv(CASES / "bond-basic" / "expected" / "levels.csv").set_index(["index_id", "date"])
    for name in ("CORP", "MEDIUM"):
        folder = month_end.project.path / "published" / name
        assert sorted(path.name for path in folder.glob("2024-*")) == ["2024-01-23", *DAYS]
        rows = pd.concat(pd.read_csv(folder / day / "levels.csv") for day in DAYS).set_index(["index_id", "date"])
        wanted = expected.query("index_id.str.startswith(@name) and date in @DAYS")
        pd.testing.assert_frame_equal(rows.loc[wanted.index, wanted.columns], wanted, rtol=1e-9, atol=0)


def test_the_pro_forma_list_is_published_from_the_announcement_to_the_rebalance(month_end):
    files = sorted((month_end.project.path / "published" / "CORP").glob("2024-*/proforma.csv"))
    assert [file.parent.name for file in files] == DAYS[2:6]
    members = pd.read_csv(CASES / "bond-basic" / "expected" / "members.csv")
    members = members.query("index_id == 'CORP' and rebalance == '2024-01'")
    assert set(pd.read_csv(files[0])["security_id"]) == set(members["security_id"])


def test_nothing_runs_twice_and_runs_from_the_command_line_are_shown(month_end):
    assert [run["jobName"] for run in month_end.runs[:2]] == ["load", "calculate"]
    started = [run["status"] for run in month_end.runs if run["jobName"] == "catch_up"]
    assert started == ["SUCCESS", "FAILURE", *["SUCCESS"] * 5]


def test_a_bad_file_blocks_and_is_told_once(month_end):
    corp = month_end.with_bad_file.loc["CORP"]
    assert (corp["state"], corp["date"]) == ("blocked", pd.Timestamp("2024-01-25"))
    [message] = month_end.hook.events("failed_run")
    assert "inbox/prices/2024-01-26.csv, row 3: price is -" in message["body"]
    assert message["body"] in corp["reason"]


def test_a_late_file_holds_its_day_and_the_later_one(month_end):
    corp = month_end.with_late_file.loc["CORP"]
    assert (corp["state"], corp["date"], corp["next_date"]) == ("held", *pd.to_datetime(DAYS[2:4]))
    subjects = [message["subject"] for message in month_end.hook.events("held_day")]
    assert subjects == ["2024-01-29 is held for CORP, MEDIUM", "2024-02-02 is held for CORP, MEDIUM"]


def test_half_a_file_is_not_loaded(month_end):
    assert month_end.with_half_a_file.attrs["inbox"] == ["inbox/prices/2024-01-31.csv"]
    assert set(month_end.with_half_a_file["date"]) == {pd.Timestamp("2024-01-30")}


def test_a_missed_deadline_is_told(month_end):
    messages = month_end.server.until(lambda: month_end.hook.events("missed_deadline"), "notice of the deadline")
    assert messages[0]["indices"] == ["CORP", "MEDIUM"]


def test_the_partitions_follow_the_data(month_end):
    assert month_end.first_months == ["2023-12", "2024-01"]
    month_end.server.until(lambda: months(month_end.server) == ["2023-12", "2024-01", "2024-02"], "new partition")


def test_a_second_server_is_refused(month_end):
    status, _, err = cli("ui", "-p", month_end.project.path, "--port", month_end.server.port)
    assert status == 2 and "already running" in err


@pytest.fixture(scope="module")
def page():
    with chromium(BROWSER) as opened:
        yield opened


@needs_browser
def test_the_lineage_graph_leads_from_feeds_through_dbt_to_publication(month_end, page):
    page.goto(month_end.server.url)
    page.get_by_role("link", name="Lineage").click()
    graph = page.locator("svg foreignObject")
    for group in ("inputs", "bond", "publication"):
        graph.get_by_text(group, exact=True).first.wait_for()
    page.goto(f"{month_end.server.url}/assets/bond_announcement?view=lineage")
    for neighbour in ("fx", "bond_eligibility", "bond_effective"):
        graph.get_by_text(neighbour, exact=True).first.wait_for()


@needs_browser
def test_a_failed_check_shows_its_rows(month_end, page):
    page.goto(f"{month_end.server.url}/assets/bond_coverage")
    page.get_by_role("tab", name="Checks").click()
    page.get_by_text("enough_weight_is_priced").first.click()
    row = page.get_by_role("row", name=re.compile("^CORP 2024-02-02"))
    assert re.search(r"of the weight has a fresh price.*unpriced: B0", row.inner_text())


@needs_browser
def test_assets_link_to_the_data_docs_and_to_dbts_docs(month_end, page):
    page.goto(f"{month_end.server.url}/assets/prices")
    page.goto(page.locator("a[href$='/checks/prices.html']").first.get_attribute("href"))
    assert "inbox/prices/2024-01-26.csv, row 3: price is -" in page.locator("body").inner_text()
    page.goto(f"{month_end.server.url}/assets/bond_eligibility")
    page.goto(page.locator("a[href*='/models/index.html']").first.get_attribute("href"))
    page.get_by_text(ELIGIBILITY.columns["rebalance_date"][1]).first.wait_for()


@needs_browser
def test_one_partition_of_one_asset_is_materialised_alone(month_end, page):
    server, folder = month_end.server, Folder(month_end.project.path)
    server.until(lambda: "2024-02" in (months(server) or ()), "new partition")
    server.ask(f'mutation {{stopSensor(id: "{inbox_sensor(server)["id"]}") {{__typename}}}}')
    month_end.vendor.drop("2024-02-02")
    _materialise_upstream(folder, "bond_days")
    before = server.runs()

    page.goto(f"{server.url}/assets/bond_valuations")
    page.get_by_role("button", name="Materialize").first.click()
    page.get_by_role("dialog").get_by_role("button", name="Latest").click()
    page.get_by_role("dialog").get_by_role("button", name="Launch").click()

    def finished():
        return [run["status"] for run in server.runs()[len(before) :] if run["status"] in ("SUCCESS", "FAILURE")]

    assert server.until(finished, "finished run") == ["SUCCESS"]
    commit = folder.results().snapshot.manifests[-1]
    assert [(part.table, part.month) for part in commit.parts] == [("bond_valuations", "2024-02")]
    assert not commit.outcomes


def _materialise_upstream(folder, last):
    """The loads and stages that valuations need, done here to spare a run under the daemon."""
    definitions = project_definitions(folder.path)
    selection = dg.AssetSelection.assets(last).upstream()
    assert dg.materialize(list(definitions.assets), selection=selection, resources=definitions.resources).success


def test_it_listens_on_loopback_only_and_stops_leaving_nothing(month_end):
    family = month_end.server.family()
    listening = {each.laddr.ip for process in family for each in process.net_connections() if each.status == "LISTEN"}
    assert listening == {"127.0.0.1"}
    assert len(family) >= 4
    assert month_end.server.stop() == (0, [])
