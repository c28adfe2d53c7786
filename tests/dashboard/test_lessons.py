"""What each lesson says is true of what it draws, and lessons and labs play with no network."""

import json
import re
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

import mixest
from mixest.cli import main
from mixest.teaching import course, playable
from mixest.teaching.packing import unpacked
from tests.browsing import server, settle, visit
from tests.dashboard.driving import change, link_of, opened, played, shown_code, words
from tests.support import AWKWARD, ROOT, assert_allclose, awkward_population, run_snippet

LESSONS = course()
OLD_LINKS = json.loads((ROOT / "tests" / "released" / "lessons-1.json").read_text())
OWN = (ROOT / "mixest" / "teaching" / "lessons" / "01-distribution.toml").read_text()


def values_of(estimates, axis, name="places"):
    return axis["low"] + unpacked(estimates["packed"][name]).astype(float) * (
        axis["high"] - axis["low"]
    )


def drawn_figures(step):
    """Worked out afresh from what the browser is sent."""
    if "fit" in step:
        axis, means = step["fit"]["axis"], np.array(step["fit"]["means"])
        misses = np.abs(means - step["fit"]["truths"]).max(axis=1) * (axis["high"] - axis["low"])
        moves = np.abs(np.diff(means, axis=0)).sum(axis=1)
        found = {"first_miss": misses[0], "last_miss": misses[-1], "iterations": len(moves)}
        return {
            f"fit.{name}": value
            for name, value in (found | {"first_move": moves[0] / moves.sum()}).items()
        }
    figures, axis = {}, step["axis"]
    for side, panel in zip(("before", "after"), step["panels"], strict=True):
        truth = axis["low"] + panel["truth"] * (axis["high"] - axis["low"])
        errors, low, high = (
            values_of(panel["estimates"], axis, name)[: panel["samples"]] - truth
            for name in ("places", "lows", "highs")
        )
        missed, rmse = (low > 0) | (high < 0), np.sqrt(np.mean(errors**2))
        own = {"rmse": rmse, "bias": abs(errors.mean()), "bias_ratio": abs(errors.mean()) / rmse}
        own |= {
            "missed": missed.mean(),
            "coverage": 1 - missed.mean(),
            "width": np.mean(high - low),
        }
        own |= {"below": np.mean(errors < 0), "missed_low": np.sum(high < 0) / max(missed.sum(), 1)}
        own |= {"truth": truth, "centre": truth + errors.mean(), "samples": len(errors)}
        figures |= {f"{side}.{name}": value for name, value in own.items()}
        red = unpacked(panel["estimates"]["packed"]["verdicts"])[: panel["samples"]] == 2
        assert (red == missed).all()
    for name in ("rmse", "bias", "coverage", "width"):
        ratio = figures[f"after.{name}"] / (figures[f"before.{name}"] or np.nan)
        figures |= {f"times.{name}": ratio, f"percent.{name}": ratio}
    return figures


@pytest.mark.parametrize("name", LESSONS)
def test_every_figure_and_claim_is_that_of_the_chart(name):
    lesson = LESSONS[name]
    for version in playable(lesson)["versions"]:
        for stated, step in zip(lesson.steps, version["steps"], strict=True):
            figures = drawn_figures(step)
            assert stated["claims"]
            for figure, (least, most) in stated["claims"].items():
                assert least - 1e-6 <= figures[figure] <= most + 1e-6, figure
            for key in ("title", "text", "question", "explanation"):
                parts = re.split(r"\{(.+?)\}", " ".join(stated[key].split()))
                assert not re.search(r"\d", "".join(parts[::2])), "A figure is typed, not computed."
                written = re.fullmatch(r"([\d,.]*\d%?)".join(map(re.escape, parts[::2])), step[key])
                for figure, text in zip(parts[1::2], written.groups(), strict=True):
                    number, percent = text.rstrip("%").replace(",", ""), 100 if "%" in text else 1
                    if figure in figures:
                        half = 0.51 * 10.0 ** -len(number.partition(".")[2])
                        assert float(number) == pytest.approx(percent * figures[figure], abs=half)


def test_the_sample_that_is_lit_is_the_one_that_was_estimated():
    app = opened(view="sampling", population="employees", estimators="direct", log_axes="0")
    lab = played(app)
    (run,), up = lab["runs"], lab["population"]["up"]
    y = up["low"] + unpacked(lab["population"]["packed"]["y"]) / 65535 * (up["high"] - up["low"])
    samples = np.split(y[unpacked(run["packed"]["units"])], unpacked(run["packed"]["ends"])[:-1])
    estimates = values_of(run["estimators"]["direct"], lab["axis"])
    assert_allclose([*map(np.mean, samples)], estimates, 1e-4)
    assert_allclose(
        run_snippet(shown_code(app)).query("target == 'mean'")["estimate"], estimates, 1e-6
    )
    for changes in ({"n": 200}, {"design": "pps"}):
        other = played(change(app, **changes))
        assert (other["axis"], other["population"]["up"]) == (lab["axis"], up)


@pytest.mark.parametrize("title", OLD_LINKS)
def test_a_released_lessons_link_still_opens(title):
    app = opened(**OLD_LINKS[title])
    assert words(app.error, app.warning) == ""
    assert OLD_LINKS[title].items() <= link_of(app).items()
    if "draws" in OLD_LINKS[title]:
        assert (played(app)["start"], len(played(app)["shown"])) == (1_000, 7)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, 0.7]", "[0, 0.1]", "Step 2 .* claims that times.rmse lies from 0 to 0.1, but it is"),
        ("{after.centre}", "{after.center}", "no figure “after.center”"),
        ('estimator = "ratio"', 'estimater = "ratio"', "the entry “estimater”"),
        ('right = "Round the truth"', "", "Step 1 .* lacks “right”"),
        ("[scenario]", "[scenario", "cannot be read"),
    ],
)
def test_a_lecturers_faulty_lesson_is_refused(tmp_path, old, new, message):
    (tmp_path / "mine.toml").write_text(OWN.replace(old, new))
    with pytest.raises(mixest.MixestError, match=message):
        playable(course(tmp_path)["mine"])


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
    (tmp_path / "mine.toml").write_text(OWN.replace("An estimator is a distribution", "<b>Mine"))
    assert main(["lessons", str(tmp_path / "site"), "--lessons", str(tmp_path)]) == 0
    assert max(path.stat().st_size for path in (tmp_path / "site").iterdir()) < 6e6
    page = offline(tmp_path / "site" / "index.html")
    page.set_viewport_size({"width": 390, "height": 844})
    for lesson in course(tmp_path).values():
        page.get_by_role("link", name=lesson.title).click()
        for number, step in enumerate(lesson.steps):
            if number:
                page.get_by_role("button", name="Next").click()
            expect(page.get_by_text("Predict first")).to_be_visible()
            page.get_by_role("button", name=step["right"], exact=True).press("Enter")
            expect(page.get_by_role("status")).to_contain_text("You were right")
            assert page.locator(".controls :is(button, select)").count() <= 3
            page.get_by_label("Sample size").select_option(index=number % 2)
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def saved(page, label, path):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path)
    return path


def test_a_lab_of_an_upload_and_a_lesson_are_saved_and_play_offline(browser, offline, tmp_path):
    with server() as address:
        lesson = saved(
            visit(browser, f"{address}/learn?lesson=em"), "Save this lesson", tmp_path / "em.html"
        )
        page, data = visit(browser, f"{address}/population"), awkward_population()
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
    expect(page.locator(".rows p")).to_contain_text("Direct. Sample 2")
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


def test_the_manuals_lesson_holds(tmp_path):
    manual = (ROOT / "docs" / "lessons.md").read_text(encoding="utf-8")
    (tmp_path / "mine.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])
    steps = [version["steps"][0] for version in playable(course(tmp_path)["mine"])["versions"]]
    assert [step["panels"][1]["label"] for step in steps] == [
        f"{n} employees" for n in (40, 80, 160)
    ]
