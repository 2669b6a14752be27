"""The report in Chromium, from disk and offline."""

import shutil
from urllib.parse import unquote, urlparse

import pandas as pd
import pytest

from tests.analyst.market import BONDS, HOSTILE

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")]


@pytest.fixture(scope="module")
def site(market, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    market.report("BONDS/*", output=folder)
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser, site):
    context, faults = browser.new_context(offline=True, viewport={"width": 1280, "height": 900}), []
    page = context.new_page()
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
    page.goto((site / "index.html").as_uri())
    yield page
    context.close()
    assert faults == []


def figure(page, selector):
    """The number in an element, with a percentage as a fraction, and half a unit of its last digit."""
    text = page.locator(selector).first.inner_text().replace("\N{MINUS SIGN}", "-").replace(",", "")
    digits, scale = text.rstrip("%"), 100 if text.endswith("%") else 1
    return pytest.approx(float(digits) / scale, abs=0.5001 * 10 ** -len(digits.partition(".")[2]) / scale)


def test_the_overview_has_the_store_s_levels(page, market):
    for index, series in {"BONDS": "hedged_total_return", "STOCKS": "total_return", "TWICE": "level"}.items():
        levels = market.levels(index).set_index("date")[series]
        assert figure(page, f"[data-index={index}] [data-figure=level]") == levels.iloc[-1]
        assert figure(page, f"[data-index={index}] [data-figure=MTD]") == levels.iloc[-1] / levels["2024-02-29"] - 1


def test_a_factsheet_has_the_store_s_figures(page, market):
    page.click("[data-index=BONDS] a.strong")
    levels, statistics = market.levels("BONDS").set_index("date"), market.analytics("BONDS").iloc[-1]
    total = levels["hedged_total_return"]
    assert figure(page, ".figures [data-figure=level]") == total.iloc[-1]
    assert figure(page, "[data-figure=volatility]") == total.pct_change().std() * 252**0.5
    assert figure(page, "[data-risk='Largest drawdown'] td:last-child") == (total / total.cummax()).min() - 1
    assert figure(page, "[data-month='2024-02']") == total["2024-02-29"] - 100
    for series in ("total_return", "price_return", "hedged_total_return"):
        assert figure(page, f"[data-series={series}] [data-figure='Since start']") == levels[series].iloc[-1] / 100 - 1
    assert figure(page, "[data-statistic='Yield to maturity']") == statistics["yield_to_maturity"] / 100
    assert figure(page, "[data-statistic='Modified duration']") == statistics["modified_duration"]
    weights = market.constituents("BONDS").set_index("security_id")["weight"]
    for name, weight in weights.items():
        assert figure(page, f"#holdings [data-security={name}] [data-figure=weight]") == weight
    assert figure(page, "[data-breakdown=Sector] [data-group=Energy]") == weights["A"] + weights["B"]
    assert figure(page, "[data-breakdown=Rating] [data-group=AA]") == weights["A"] + weights["C"]
    assert figure(page, "[data-group='10-20']") == weights["E"]
    child = market.levels("BONDS/sector=Energy")["hedged_total_return"].iloc[-1]
    assert figure(page, "[data-index='BONDS/sector=Energy'] [data-figure=level]") == child


def test_a_factsheet_explains_itself(page):
    page.click("[data-index=BONDS] a.strong")
    assert "New issue" in page.inner_text("[data-change=Added][data-security=E]")
    assert "Too near maturity" in page.inner_text("[data-change=Removed][data-security=D]")
    assert figure(page, "[data-figure=turnover]") == 1.9 / 10.2012  # D is sold, and every other weight rises
    assert "At least 1 year must remain" in page.inner_text("#rules")
    assert page.locator(".notice .badge").all_inner_texts() == ["Simulated", "Back-tested"]
    share = page.locator(".shade").first.bounding_box()["width"] / page.locator(".chart").first.bounding_box()["width"]
    assert share == pytest.approx((pd.Timestamp("2024-02-15") - pd.Timestamp("2024-01-31")).days / 34, abs=0.005)
    page.locator(".chart").first.hover(position={"x": 1, "y": 50})
    assert "Hedged total return  100.00" in page.locator(".cursor").first.inner_text()


def test_users_text_stays_text_and_the_filter_finds_it(page):
    page.click("text=3 sub-indices >> nth=-1")
    assert page.inner_text("h1") == BONDS["name"]
    page.fill("input[type=search]", "onerror")
    assert page.locator("[data-index]:visible th").all_inner_texts() == [HOSTILE]
    page.click("[data-index]:visible a")
    assert page.inner_text("h1") == f"{BONDS['name']}: sector {HOSTILE}"
    assert page.locator("img").count() == 0


def test_every_page_fits_a_phone_and_its_links_lead_somewhere(page, site):
    pages = {str(path) for path in site.rglob("*.html")}
    assert len(pages) == 8
    page.set_viewport_size({"width": 360, "height": 740})
    for path in sorted(site.rglob("*.html")):
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 360, path
        assert {unquote(urlparse(link).path) for link in page.evaluate("[...document.links].map(a => a.href)")} <= pages
        assert not {"nan", "None", "NaT", "inf"} & set(page.inner_text("body").split()), path


def test_a_factsheet_prints_on_two_pages(page):
    page.click("[data-index=BONDS] a.strong")
    page.wait_for_load_state()
    assert page.pdf(format="A4").count(b"/Type /Page\n") == 2
