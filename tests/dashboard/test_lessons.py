"""Lessons and labs play in a browser, also with no network."""

import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from mixest.cli import main
from mixest.teaching import course
from tests.browsing import server, settle, visit
from tests.support import AWKWARD, awkward_population
from tests.teaching.lessons import OWN

PHONE = {"width": 390, "height": 844}


@pytest.fixture(scope="module")
def address():
    with server() as found:
        yield found


@pytest.fixture
def offline(browser):
    """Opens a file with the network off, and fails if the page asks for anything or goes wrong."""
    page, faults = browser.new_page(), []
    page.on("request", lambda request: faults.extend(filter(None, [urlsplit(request.url).netloc])))
    page.on("pageerror", lambda error: faults.append(error))

    def opened_file(path):
        assert path.stat().st_size < 6e6
        browser.set_offline(True)
        page.goto(path.as_uri())
        return page

    yield opened_file
    browser.set_offline(False)
    page.close()
    assert faults == []


def test_the_whole_course_as_a_site(tmp_path, offline):
    (tmp_path / "mine.toml").write_text(
        OWN.replace("An estimator is a distribution", "<b>Mine"), encoding="utf-8"
    )
    assert main(["lessons", str(tmp_path / "site"), "--lessons", str(tmp_path)]) == 0
    assert max(path.stat().st_size for path in (tmp_path / "site").iterdir()) < 6e6
    page = offline(tmp_path / "site" / "index.html")
    page.set_viewport_size(PHONE)
    for place, lesson in enumerate(course(tmp_path).values()):
        if place:
            page.get_by_role("button", name="Next lesson").click()
        else:
            page.get_by_role("link", name=lesson.title).click()
        expect(page.locator("h1")).to_have_text(lesson.title)
        for number, step in enumerate(lesson.steps):
            if number:
                page.get_by_role("button", name="Next", exact=True).click()
                assert page.url.endswith(f"#step={number + 1}")
            expect(page.get_by_text("Predict first")).to_be_visible()
            page.get_by_role("button", name=step["right"], exact=True).press("Enter")
            expect(page.get_by_role("status")).to_contain_text("You were right")
            expect(page.locator(".panel canvas").last).to_be_in_viewport()
            assert page.locator(".controls :is(button, select)").count() <= 3
            page.get_by_label("Sample size").select_option(index=number % 2)
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.reload()
    expect(page.get_by_text("Step 2 of 2")).to_be_visible()


def saved(page, label, path):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path)
    return path


def test_a_lab_of_an_upload_and_a_lesson_are_saved_and_play_offline(
    browser, address, offline, tmp_path
):
    lesson = saved(
        visit(browser, f"{address}/learn?lesson=em"), "Save this lesson", tmp_path / "em.html"
    )
    page = visit(browser, f"{address}/population?estimators=direct,greg,em_assisted")
    data = awkward_population()
    data.iloc[:, 0] = data.iloc[:, 0].replace("=1+1", "</script><script>alert(1)")
    file = {
        "name": "<i>.csv",
        "mimeType": "text/csv",
        "buffer": data.to_csv(index=False).encode(),
    }
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_text("180 units in 6 domains").wait_for()
    page.locator("a").get_by_text("Explore", exact=True).first.click()
    page.get_by_text("Sampling lab").click()
    page.get_by_role("button", name="Draw all").click()
    settle(page).get_by_role("slider", name="Sample size").press("ArrowLeft")
    expect(page.get_by_text("The outline is “Simple random” with n = 90")).to_be_visible()
    expect(page.locator(".player")).to_have_attribute("data-count", "500")
    lab = saved(settle(page), "Save this lab", tmp_path / "lab.html")

    page = offline(lab)
    expect(page.get_by_text("This file holds data from your upload")).to_be_visible()
    assert {"● </script><script>alert(1)", f"● {AWKWARD[1]}"} <= {
        *page.locator(".key span").all_inner_texts()
    }
    page.get_by_role("button", name="Draw one").click()
    expect(page.locator(".rows p")).to_contain_text(re.compile("Direct. This .* of 2 intervals"))
    expect(page.locator("h1")).to_contain_text("Simple random")
    expect(page.locator(".about")).to_contain_text("Estimators: Direct, Regression (GREG)")
    page.get_by_label("Sample size").select_option("44")
    expect(page.locator("canvas.population")).to_have_attribute("data-lit", "44")
    page.get_by_role("checkbox", name="EM assisted").check()
    page.get_by_role("button", name="Play").press("Enter")
    page.wait_for_function("document.querySelector('.player').dataset.count > 4")
    expect(page.locator(".rows canvas")).to_have_count(2)

    page = offline(lesson)
    page.get_by_role("button", name="Both in the middle").click()
    page.wait_for_function("document.querySelector('.player').dataset.count > 3")
    page.get_by_role("button", name="Pause").click()
    count = int(page.locator(".player").get_attribute("data-count"))
    page.get_by_role("button", name="One iteration").click()
    expect(page.get_by_text(f"Iteration {count}:")).to_be_visible()


def test_the_labs_count_is_that_of_its_picture_on_either_theme(browser, address):
    page = visit(browser, f"{address}/?view=sampling&population=employees&n=10&estimators=direct")
    page.get_by_role("button", name="Draw all").click()
    canvas, caption = page.locator(".rows canvas"), page.locator(".rows p")
    covering, given = map(int, re.search(r"(\d+) of (\d+) inter", caption.inner_text()).groups())
    assert covering < given == 500
    expect(canvas).to_have_attribute("data-covering", str(covering))
    expect(canvas).to_have_attribute("data-missing", str(given - covering))
    before = caption.inner_text()
    page.get_by_role("button", name="Show another").click()
    expect(caption).not_to_have_text(before)
    expect(caption).to_contain_text(f"{covering} of 500")

    ink = canvas.get_attribute("data-ink")
    page.get_by_test_id("stMainMenu").locator("button").first.click()
    page.get_by_role("menuitemradio", name="Dark").click()
    expect(canvas).not_to_have_attribute("data-ink", ink)
    assert min(map(int, re.findall(r"\d+", canvas.get_attribute("data-ink")))) > 200
    page.get_by_role("menuitemradio", name="Light").click()
    expect(canvas).to_have_attribute("data-ink", ink)


def test_the_link_keeps_the_step_and_the_last_step_leads_on(browser, address):
    page = visit(browser, f"{address}/learn?lesson=em&step=2")
    expect(page.get_by_text("Step 2 of 3")).to_be_visible()
    page.get_by_role("button", name="Next", exact=True).click()
    expect(page).to_have_url(re.compile("lesson=em&step=3"))
    page.get_by_role("button", name="Next lesson").click()
    expect(page).to_have_url(re.compile("lesson=wrong-model&step=1"), timeout=90_000)
    expect(page.get_by_text("Step 1 of 3")).to_be_visible(timeout=90_000)
