"""What each lesson says is true of what it draws."""

import re

import numpy as np
import pytest

from mixest.teaching.packing import unpacked
from tests.support import assert_allclose
from tests.teaching.lessons import LESSONS, content_of, coordinates, units_of, values_of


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
        missed, errors = (low > 0) | (high < 0), errors[~np.isnan(errors)]
        rmse = np.sqrt(np.mean(errors**2))
        own = {"rmse": rmse, "bias": abs(errors.mean()), "bias_ratio": abs(errors.mean()) / rmse}
        own |= {
            "missed": missed.mean(),
            "coverage": 1 - missed.mean(),
            "width": np.mean(high - low),
        }
        own |= {"below": np.mean(errors < 0), "missed_low": np.sum(high < 0) / max(missed.sum(), 1)}
        own |= {"truth": truth, "centre": truth + errors.mean(), "samples": len(missed)}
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
    for version in content_of(name)["versions"]:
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


def on_display(name, number, side):
    """A panel at the usual size, its step, and the x and y of the sample that it ends on."""
    content = content_of(name)
    step = content["versions"][content["chosen"]]["steps"][number - 1]
    run = content["runs"][(panel := step["panels"][side])["run"]]
    samples, population = units_of(run), content["populations"][run["population"]]
    units = samples[(panel["first"] + panel["samples"] - 1) % len(samples)]
    return panel, step, coordinates(population, "x")[units], coordinates(population, "y")[units]


def test_the_line_is_that_of_least_squares_and_gives_the_estimate():
    panel, step, x, y = on_display("register", 1, 1)
    population = content_of("register")["populations"][0]
    across, up = population["across"], population["up"]
    ends = unpacked(panel["line"]["packed"]["ends"]).reshape(-1, 2)[panel["first"] - 1]
    heights = up["low"] + ends * (up["high"] - up["low"])
    fitted = np.polyval(np.polyfit(x, y, 1), [across["low"], across["high"]])
    assert_allclose(heights, fitted, 1e-3)
    estimate = values_of(panel["estimates"], step["axis"])[-1]
    assert_allclose(np.interp(panel["line"]["mean"], [0, 1], heights), estimate, 1e-5)


def test_the_pictures_show_what_the_texts_speak_of():
    assert "curves" in on_display("wrong-model", 1, 1)[0]
    assert "chances" in on_display("tailored", 3, 1)[0]
    assert "District" in content_of("clusters")["populations"][0]["clusters"][0]["title"]
    assert "Elementary school (E)" in content_of("confidence")["populations"][0]["labels"]


@pytest.mark.parametrize("side", [0, 1])
def test_the_sample_that_misses_the_giants_has_none(side):
    panel, step, _, y = on_display("giants", 1, side)
    shown = panel["samples"] - 1
    assert_allclose(y.mean(), values_of(panel["estimates"], step["axis"])[shown], 0.01)
    assert unpacked(panel["estimates"]["packed"]["verdicts"])[shown] == 2
    assert y.max() < content_of("giants")["populations"][0]["up"]["high"] / 4
