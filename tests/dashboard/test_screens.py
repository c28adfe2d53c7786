"""On a projector each page's first chart is whole, and on a phone nothing overprints."""

import json
from urllib.parse import urlencode

import pytest

from tests.browsing import server, settle
from tests.dashboard.driving import PAGES

PROJECTOR, PHONE = {"width": 1280, "height": 720}, {"width": 390, "height": 844}
QUICK = {"replications": 100, "plan_samples": 100, "sweep_samples": 100}
NAMES = [f"Households with children, in the {side} districts" for side in ("north", "south", "old")]
LONG = json.dumps(
    [[name, 300, 8 + 4 * at, 40_000 * at, 1, 9_000, 0.8] for at, name in enumerate(NAMES)]
)
FIRST = ".js-plotly-plot, .player .pair"
# The pairs of texts in a chart that lie on each other, and any that run out of the window.
OVERPRINTS = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((chart) => {
  const texts = [...chart.querySelectorAll("text")].filter((each) => each.textContent.trim());
  const boxes = texts.map((each) => each.getBoundingClientRect());
  const shared = (one, other, start, end) =>
    Math.min(one[end], other[end]) - Math.max(one[start], other[start]);
  return boxes.flatMap((box, place) => [
    ...(box.width && (box.left < -1 || box.right > innerWidth + 1)
      ? [texts[place].textContent] : []),
    ...boxes.slice(0, place).flatMap((other, earlier) =>
      shared(box, other, "left", "right") > 1 && shared(box, other, "top", "bottom") > 4
        ? [`${texts[place].textContent} / ${texts[earlier].textContent}`] : []),
  ]);
})"""


@pytest.fixture(scope="module")
def show(browser):
    page = browser.new_page()
    with server() as address:

        def shown(name, size, **link):
            page.set_viewport_size(size)
            page.goto(f"{address}/{name.removeprefix('explore')}?{urlencode(QUICK | link)}")
            settle(page).locator(FIRST).first.wait_for()
            return page

        yield shown


def on_the_phone(page):
    page.set_viewport_size(PHONE)
    page.wait_for_timeout(1_000)
    return settle(page).evaluate(OVERPRINTS)


@pytest.mark.parametrize(
    ("name", "link"),
    [
        *((name, {}) for name in PAGES),
        *(("explore", {"view": view}) for view in ("em", "sampling", "homework")),
        ("compare", {"designs": "srs,pps,midzuno"}),
        ("estimate", {"survey_form": "health"}),
    ],
    ids=str,
)
def test_a_projector_and_a_phone(show, name, link):
    page = show(name, PROJECTOR, **link)
    box = page.locator(FIRST).first.bounding_box()
    assert box["y"] + box["height"] <= PROJECTOR["height"]
    assert page.evaluate(OVERPRINTS) == []
    assert on_the_phone(page) == []


@pytest.mark.parametrize("name", ["explore", "compare"])
def test_long_names_of_domains(show, name):
    page = show(name, PROJECTOR, population="generated", domains=LONG)
    assert page.evaluate(OVERPRINTS) == []
    assert on_the_phone(page) == []


def test_explore_has_eight_controls_at_most(show):
    page = show("explore", PROJECTOR)
    kinds = ("Selectbox", "Slider", "Button", "ButtonGroup", "Checkbox", "MultiSelect", "Expander")
    found = page.locator(", ".join(f"[data-testid=st{kind}]" for kind in kinds)).locator(
        "visible=true"
    )
    assert 0 < sum(each.bounding_box()["y"] < PROJECTOR["height"] for each in found.all()) <= 8
