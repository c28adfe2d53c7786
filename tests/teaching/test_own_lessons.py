"""A lecturer's lesson: its own data, and every entry either used or refused."""

import re

import numpy as np
import pytest

import mixest
from mixest.teaching import course, lesson_page
from mixest.teaching.entries import _SCENARIO, STEP, STEP_OPTIONS
from tests.support import ROOT, population
from tests.teaching.lessons import OWN, own_lesson

SMALL = """
title = "Mine"
sizes = [20]
[scenario]
replications = 60
{scenario}
[[steps]]
title = "A step"
text = "The truth is {{before.truth}}, from {{after.n}} units."
question = "And?"
answers = ["Yes", "No"]
right = "Yes"
explanation = "It is {{after.rmse}}, against {{before.rmse}}."
before = {{ label = "Before" }}
after = {{ label = "After"{after} }}
{step}
"""
FILE = 'population = "mine.csv"\ny = "y"\nx = "x"\ndomain = "domain"'


def small(folder, scenario='population = "employees"', after="", step=""):
    text = SMALL.format(scenario=scenario, after=f", {after}" * bool(after), step=step)
    return own_lesson(folder, text)


def step_of(content):
    return content["versions"][0]["steps"][0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, 0.7]", "[0, 0.1]", "Step 2 .* claims that times.rmse lies from 0 to 0.1, but it is"),
        ("{after.centre}", "{after.center}", "Step 1 .* no figure “after.center”"),
        ('estimator = "ratio"', 'estimater = "ratio"', "Step 2 .* the entry “estimater”"),
        ('right = "Round the truth"', "", "Step 1 .* lacks “right”"),
        ("[scenario]", "[scenario", "“mine.toml” cannot be read"),
    ],
)
def test_a_faulty_lesson_is_refused(tmp_path, old, new, message):
    with pytest.raises(mixest.MixestError, match=message):
        own_lesson(tmp_path, OWN.replace(old, new))


@pytest.mark.parametrize(
    ("after", "message"),
    [
        ("iterations = 5", "“iterations”, which does nothing"),
        ('allocation = "neyman"', "“allocation”, which does nothing"),
        ('times = "2"', "for “times”. Give a positive number"),
        ('design = ["srs", "pps"]', "one design's name"),
        ('estimator = ["direct", "greg"]', "one estimator's name"),
        ('titles = { wage = "Wage" }', "title for “wage”"),
        ("shown = 500", "500 of 60 samples"),
        ('of = "median"', "cannot estimate “median”"),
        ("replications = 1000000", "too large to play"),
        ('population = "../secret.csv", y = "y", x = "x"', "outside the lesson's folder"),
        ('population = "absent.csv", y = "y", x = "x"', "“absent.csv” cannot be read"),
        ('population = "mine.csv"', "Name that file's columns"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_step(tmp_path, after, message):
    with pytest.raises(mixest.MixestError, match=f"Step 1 of “mine.toml”.*{message}"):
        small(tmp_path, after=after)


def test_a_lesson_of_too_many_units_is_refused_before_it_is_simulated(tmp_path):
    with pytest.raises(mixest.MixestError, match=r"“mine\.toml” is too large to play"):
        small(tmp_path, 'population = "schools"', "n = 3000, replications = 10000")


def test_the_size_and_the_estimator_may_be_named_as_in_compare(tmp_path):
    step = step_of(small(tmp_path, after='n = 50, estimators = ["greg"]'))
    assert step["text"].endswith("from 50 units.")
    assert step["panels"][1]["estimates"]["label"] == "Regression (GREG)"


def test_only_a_gap_within_the_noise_is_called_so(tmp_path):
    assert "only noise" in step_of(small(tmp_path, after="rng = 2"))["remark"]
    assert step_of(small(tmp_path, after="times = 9"))["remark"] == ""


def test_a_file_beside_the_lesson_is_its_population_and_the_page_says_so(tmp_path):
    data = population()
    data.to_csv(tmp_path / "mine.csv", sep=";", decimal=",", index=False)
    content, version = small(tmp_path, FILE), course(tmp_path)["mine"].version
    assert f"The truth is {data['y'].mean():.2f}," in step_of(content)["text"]
    assert "This file holds data from “mine.csv”" in lesson_page(content)
    assert "holds data" not in lesson_page(small(tmp_path))
    small(tmp_path, FILE)
    data[:100].to_csv(tmp_path / "mine.csv", index=False)
    assert course(tmp_path)["mine"].version != version


def test_any_value_of_any_entry_plays_or_is_refused_in_words(tmp_path):
    values = ["0", "2", "0.5", "-1", "nan", "true", '"x"', '""', "[]", "[2, 3]", '["salbegin"]']
    values += ["{}", "{ y = 1 }", "1979-05-27", '"jobcat"', '"salary"']
    draw, outcomes = np.random.default_rng(1), set()
    places = [("after", name) for name in _SCENARIO if name != "label"]
    places += [("step", name) for name in STEP_OPTIONS.keys() - STEP.keys()]
    for place, name in sorted(places):
        for value in draw.choice(values, 4, replace=False):
            try:
                small(tmp_path, **{place: f"{name} = {value}"})
                outcomes.add("played")
            except mixest.MixestError as error:
                assert "“mine.toml”" in str(error), (name, value)
                outcomes.add("refused")
    assert outcomes == {"played", "refused"}


def test_the_manuals_lesson_holds(tmp_path):
    manual = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    content = own_lesson(tmp_path, re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])
    steps = [version["steps"][0] for version in content["versions"]]
    assert [step["panels"][1]["label"] for step in steps] == [
        f"{n} employees" for n in (40, 80, 160)
    ]
