"""Make the docs' screenshots with Chromium, from the project's root: python -m docs.pictures.pages [report|ui|graph]"""

import re
import shutil
import sys
import tempfile
from pathlib import Path
from urllib.parse import quote

from indexloom import Project
from tests.support import cli
from tests.unattended.helpers import Server, Vendor, chromium, configure

HERE = Path(__file__).resolve().parent
BROWSER = shutil.which("chromium")
MAIN_LINE = (
    *("bonds", "prices", "bond_reference", "bond_classification", "bond_eligibility", "bond_announcement"),
    *("bond_effective", "bond_valuations", "bond_returns", "bond_levels", "bond_analytics", "publication"),
)


def report(scratch: Path) -> None:
    project = Project.init(scratch / "demo", demo=True)
    project.run()
    pages = project.report()
    factsheet = Path(pages.set_index("index_id").loc["DEMO-CORP", "file"]).as_uri()
    rules = (project.path / "indices" / "corporate.yaml").read_text()
    (scratch / "proposal.yaml").write_text(rules.replace("min_term: 1y", "min_term: 3y"))
    cli("compare", scratch / "proposal.yaml", "--output", scratch / "study", "--project", project.path)
    with chromium(BROWSER, viewport={"width": 1200, "height": 820}) as page:
        for name, address in {
            "overview": Path(pages.attrs["overview"]).as_uri(),
            "comparison": next((scratch / "study").glob("*.html")).as_uri(),
            "factsheet": factsheet,
        }.items():
            page.goto(address)
            page.screenshot(path=HERE / f"{name}.png")
        page.evaluate("document.querySelector('#holdings').scrollIntoView()")
        page.screenshot(path=HERE / "factsheet-holdings.png")
        page.set_viewport_size({"width": 390, "height": 760})
        page.goto(f"{factsheet}#top")
        page.screenshot(path=HERE / "factsheet-phone.png")


def ui(scratch: Path) -> None:
    """A bad file, its correction, and then a day with three prices."""
    vendor = Vendor(scratch, "2024-01-25")
    vendor.project.run()
    configure(vendor.project.path, automation={"poll_seconds": 2, "settle_seconds": 1})
    server = Server(vendor.project.path)
    try:
        server.ready()
        for day, text, state in (
            ("2024-01-26", vendor.text("2024-01-26").replace("B002,2024-01-26,", "B002,2024-01-26,-"), "blocked"),
            ("2024-01-26", None, "waiting|published"),
            ("2024-01-29", "".join(vendor.text("2024-01-29").splitlines(keepends=True)[:4]), "held"),
        ):
            vendor.drop(day, text)
            server.until(lambda: vendor.project.status()["state"].str.fullmatch(state).all(), state)  # noqa: B023
        server.until(lambda: all(run["status"] in ("SUCCESS", "FAILURE") for run in server.runs()), "end of the run")
        _browse(server.url)
    finally:
        server.stop()


def _browse(url: str) -> None:
    with chromium(BROWSER, viewport={"width": 1400, "height": 760}) as page:

        def save(name: str, text: str | re.Pattern[str]) -> None:
            page.get_by_text(text).first.wait_for(state="attached")
            page.wait_for_timeout(3000)
            page.screenshot(path=HERE / f"{name}.png")

        page.add_init_script("localStorage.setItem('communityNux', '1')")
        page.goto(f"{url}/automation")
        save("automation", "daily_calculation")
        page.goto(f"{url}/runs")
        save("runs", "catch_up")
        page.goto(f"{url}/assets/bond_coverage")
        page.get_by_role("tab", name="Checks").click()
        page.get_by_text("enough_weight_is_priced").first.click()
        save("failed-check", re.compile("unpriced: B0"))
        page.goto(f"{url}/assets/prices")
        page.goto(str(page.locator("a[href$='/checks/prices.html']").first.get_attribute("href")))
        save("data-docs", "row 3")


def graph(scratch: Path) -> None:
    vendor = Vendor(scratch, "2024-01-31")
    vendor.project.run()
    server = Server(vendor.project.path, "--manual")
    selection = quote(" or ".join(f'key:"{name}"' for name in MAIN_LINE))
    expanded = quote(",".join(f"global@global:{group}" for group in ("inputs", "bond", "publication")))
    try:
        server.ready()
        with chromium(BROWSER, viewport={"width": 2200, "height": 800}) as page:
            page.goto(f"{server.url}/asset-groups~{selection}/?expanded={expanded}")
            page.locator("svg foreignObject").get_by_text("bond_levels").wait_for(timeout=30_000)
            page.wait_for_timeout(3000)
            page.screenshot(path=HERE / "asset-graph.png", clip={"x": 560, "y": 120, "width": 1640, "height": 600})
    finally:
        server.stop()


if __name__ == "__main__":
    for make in (report, ui, graph):
        if make.__name__ in (sys.argv[1:] or [make.__name__]):
            with tempfile.TemporaryDirectory() as folder:
                make(Path(folder))
