"""The main journeys in Chromium, against the real server."""

import io
import os
import re
import sys
from urllib.parse import urlsplit
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from mixest import wording
from tests.browsing import TITLES, navigate, server, settle, visit
from tests.support import AWKWARD, ROOT, awkward_population, compare_example, population, rows_of

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def temporary(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def started(browser, temporary):
    """A server's address, and the page that was its very first request."""
    command = [sys.executable, "-m", "streamlit", "run", ROOT / "app.py", "--server.headless=true"]
    options = {"cwd": temporary, "env": {**os.environ, "TMPDIR": str(temporary)}}
    with server([*command, "--server.port"], **options) as found:
        page = visit(browser, f"{found}/compare?population=employees&sizes=30&replications=500")
        yield (
            found,
            answer(page).inner_text(),
            page.locator("header a, nav a, li a").all_inner_texts(),
        )


@pytest.fixture
def address(started):
    return started[0]


@pytest.fixture(autouse=True)
def close_pages(browser):
    yield
    for page in browser.pages[1:]:
        page.close()


def answer(page):
    return page.locator("h3").first


def send(page, name, table):
    file = {"name": name, "mimeType": "text/csv", "buffer": table.to_csv(index=False).encode()}
    page.locator("input[type=file]").set_input_files(file)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).first.click()
    return started.value.path().read_bytes()


def test_a_link_to_an_inner_page_as_the_very_first_request(started):
    _, sentence, menu = started
    assert "at n = 30" in sentence
    assert ("Explore" in menu, "app" in menu) == (True, False)


def test_charts_are_on_the_first_screen_and_nothing_leaves_the_server(browser, address):
    requests, errors, page = [], [], browser.new_page()
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(f"{address}/method?topic=estimators&replications=500&adjusters=logit")
    settle(page).get_by_text("The problem").click()
    for title in TITLES:
        box = navigate(page, title).locator(".js-plotly-plot, .player canvas").first.bounding_box()
        assert box["y"] + box["height"] <= 768, title
    assert {urlsplit(url).netloc for url in requests} - {""} == {urlsplit(address).netloc}
    assert not errors


def test_three_ways_in(browser, address):
    page = visit(browser, address)
    expect(page.get_by_role("link", name="Take the course")).to_have_attribute(
        "href", re.compile("learn")
    )
    expect(page.get_by_role("link", name="Try a what-if")).to_have_attribute(
        "href", re.compile("compare")
    )
    page.get_by_role("link", name="Estimate my survey").click()
    expect(page.get_by_test_id("stFileUploader")).to_be_visible()


def test_a_link_round_trip_and_state_across_pages(browser, address):
    page = visit(browser, address)
    page.get_by_role("combobox", name="Population").click()
    page.get_by_role("option", name="Employees").click()
    expect(answer(page)).to_contain_text("34,420")
    settle(page).get_by_role("slider", name="Sample size").press("ArrowRight")
    page.wait_for_url("**n=49**")
    page.get_by_role("button", name="Draw another sample").click()
    page.wait_for_url("**seed=2**")
    link, sentence = page.url, answer(settle(page)).inner_text()
    expect(answer(visit(browser, link))).to_have_text(sentence)
    expect(answer(navigate(page, "Population"))).to_contain_text("Employees: 474 units")
    expect(answer(navigate(page, "Explore"))).to_have_text(sentence)


def test_from_an_awkward_upload_to_the_report(browser, address, tmp_path):
    page = visit(browser, f"{address}/population")
    send(page, "<i>mine.csv", awkward_population())
    expect(answer(page)).to_contain_text("<i>mine.csv: 180 units in 6 domains")
    expect(page.locator(".legendtext")).to_have_count(len(AWKWARD))
    legend = page.locator(".legendtext").all_text_contents()
    assert {label[:25] for label in legend} == {label[:25] for label in AWKWARD}
    assert {*page.locator(".xtitle, .ytitle").all_text_contents()} == {*AWKWARD[1:3]}
    assert urlsplit(settle(page).url).query == "own_file=1"

    navigate(page, "Explore").get_by_role("slider", name="Sample size").press("Home")
    notes = settle(page).get_by_text("Under 10 sampled units").inner_text().replace("\u2060", "")
    assert all(label in notes for label in AWKWARD)
    expect(page.get_by_test_id("stMain").locator("img")).to_have_count(0)
    assert download(page, "PNG").startswith(b"\x89PNG")
    assert "seed: 1" in "".join(ElementTree.fromstring(download(page, "SVG")).itertext())
    assert rb"50\%\_\$" in download(page, "LaTeX")
    assert "'=1+1" in set(pd.read_csv(io.BytesIO(download(page, "CSV")))["domain"])
    assert "Results" in openpyxl.load_workbook(io.BytesIO(download(page, "Excel workbook")))

    report = tmp_path / "report.html"
    report.write_bytes(download(page, "Report"))
    offline, requests = browser.new_page(), []
    offline.on("request", lambda request: requests.append(urlsplit(request.url).netloc))
    offline.goto(report.as_uri())
    expect(offline.locator(".js-plotly-plot .main-svg").first).to_be_visible()
    assert set(AWKWARD) <= set(offline.locator("td").all_text_contents())
    assert not any(requests)


def test_six_panels_of_an_uploaded_survey_are_on_the_first_screen(browser, address):
    page, data = visit(browser, f"{address}/estimate?survey_form=one"), population(600)
    data["domain"] = [f"Households with children, of type {row % 5}" for row in range(600)]
    send(page, "mine.csv", data.mask(data.index.to_series() >= 100).assign(x=data["x"]))
    expect(page.locator(".annotation-text").first).to_have_text(
        "Households withchildren, of type 0"
    )
    box = settle(page).locator(".js-plotly-plot").first.bounding_box()
    assert box["y"] + box["height"] <= 768
    page.get_by_text("Change the file").click()
    expect(page.get_by_test_id("stFileUploader")).to_be_visible()


def test_an_upload_is_neither_on_disk_nor_seen_by_others(browser, address, temporary):
    page = visit(browser, f"{address}/population")
    changed = temporary.stat().st_mtime_ns
    send(page, "secret.csv", population(60_000))
    expect(answer(page)).to_contain_text("60,000 units")
    assert (temporary.stat().st_mtime_ns, list(temporary.iterdir())) == (changed, [])
    assert "secret" not in visit(browser, f"{address}/population?population=upload").content()


def test_em_plays_in_the_browser(browser, address):
    page = visit(browser, f"{address}/?view=em&iterations=3")
    state = "document.querySelector('.js-plotly-plot')._fullLayout"
    axes = page.evaluate(f"[{state}.xaxis.range, {state}.yaxis.range]")
    before = page.locator(".scatterlayer").first.inner_html()
    page.get_by_role("button", name="Play").press("Enter")
    expect(page.locator(".chart output")).to_have_text("Iteration 3")
    page.locator(".chart input").press("ArrowLeft")
    expect(page.locator(".chart output")).to_have_text("Iteration 2")
    assert page.locator(".scatterlayer").first.inner_html() != before
    assert page.evaluate(f"[{state}.xaxis.range, {state}.yaxis.range]") == axes


def test_a_chart_is_redrawn_in_place_and_follows_the_window(browser, address):
    page = visit(browser, address)
    chart = page.get_by_role("figure", name="Sample and mixture")
    expect(chart.locator(".scatterlayer .point")).to_have_count(28)
    drawing = chart.locator(".main-svg").first.element_handle()
    page.get_by_role("slider", name="Sample size").press("ArrowRight")
    expect(chart.locator(".scatterlayer .point")).to_have_count(29)
    assert drawing.evaluate("drawing => drawing.isConnected")
    wide = drawing.bounding_box()["width"]
    page.set_viewport_size({"width": 820, "height": 1180})
    page.wait_for_function("([drawing, wide]) => drawing.clientWidth < wide", arg=[drawing, wide])
    box = drawing.bounding_box()
    assert box["x"] + box["width"] <= 820


def test_a_run_can_be_cancelled_or_abandoned(browser, address):
    page = browser.new_page()
    page.goto(f"{address}/compare?population=schools&x=api99,meals&replications=20000")
    page.get_by_text("Provisional").wait_for()
    page.get_by_role("button", name="Cancel").click()
    expect(settle(page).get_by_text("samples, stopped")).to_be_visible()
    expect(page.locator(".scatterlayer .point").first).to_be_visible()
    page.get_by_role("button", name="Continue").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.get_by_role("combobox", name="Samples of each size").click()
    page.get_by_role("option", name="100", exact=True).click()
    expect(answer(page)).to_contain_text("at n = 100")
    assert "replications=100&" in settle(page).url


def test_eight_visitors_at_once(browser, address):
    pages = {seed: browser.new_page() for seed in range(1, 9)}
    link = "population=employees&sizes=48&replications=2000&estimators=direct,em_assisted&of=0"
    for seed, page in pages.items():
        page.goto(f"{address}/compare?{link}&seed={seed}", wait_until="commit")
    for seed, page in pages.items():
        table = compare_example(
            "employees", n=48, replications=2_000, iterations=30, rng=seed
        ).to_frame()
        efficiency = rows_of(table, "em_assisted", "mean")["efficiency"].iloc[0]
        expect(answer(page)).to_contain_text(f"is {wording.number(efficiency, 3)}% of")
