"""The lab's samples are those of its design, and Explore's other views for a class."""

import io
import json
import zipfile
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import streamlit as st

from mixest.data.examples import EXAMPLES
from mixest.teaching.packing import unpacked
from tests.dashboard.driving import (
    change,
    checked,
    control,
    link_of,
    opened,
    played,
    shown_code,
    tables,
    words,
)
from tests.support import ROOT, assert_allclose, run_snippet
from tests.teaching.lessons import coordinates, units_of, values_of

OLD_LINKS = json.loads((ROOT / "tests" / "released" / "lessons-1.json").read_text("utf-8"))


def test_the_sample_that_is_lit_is_the_one_that_was_estimated():
    app = opened(view="sampling", population="employees", estimators="direct", log_axes="0")
    lab = played(app)
    (run,), up = lab["runs"], lab["population"]["up"]
    samples = [coordinates(lab["population"], "y")[units] for units in units_of(run)]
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


def test_small_samples_centre_on_the_truth_and_a_missing_interval_has_its_reason():
    app = opened(view="sampling", population="employees", n="10", estimators="direct")
    lab = played(app)
    values = values_of(lab["runs"][0]["estimators"]["direct"], lab["axis"])
    assert abs(values.mean() - 34_420) < 3 * values.std() / np.sqrt(len(values))
    assert "Keep every sample" not in [each.label for each in app.checkbox]

    lab = played(change(app, of=2))
    (run,), codes = lab["runs"], unpacked(lab["population"]["packed"]["codes"])
    own = run["estimators"]["direct"]
    reasons = np.array(own["reasons"])[unpacked(own["packed"]["causes"])]
    managers = np.minimum([codes[units].sum() for units in units_of(run)], 2)
    said = ["no unit of the domain was drawn", "under two units of the domain were drawn"]
    for count, reason in enumerate(said):
        assert set(reasons[managers == count]) == {reason}
    assert np.mean(reasons[managers == 2] == "") > 0.95


@pytest.mark.parametrize("name", [name for name, each in EXAMPLES.items() if each.sample_sizes])
def test_the_axis_stays_for_any_size_and_the_samples_for_any_estimators(name):
    app = opened(view="sampling", population=name, estimators="direct")
    first, slider = played(app), control(app, "n")
    for size in np.geomspace(slider.min, slider.max, 4).round().astype(int).tolist():
        lab = played(change(app, n=size))
        assert (lab["axis"], lab["subject"]) == (first["axis"], first["subject"])
    more = played(change(app, n=first["runs"][0]["size"], estimators=["direct", "em_assisted"]))
    count = min(more["samples"], first["samples"])
    one, other = (
        values_of(each["runs"][0]["estimators"]["direct"], each["axis"])[:count]
        for each in (first, more)
    )
    assert_allclose(one, other, 1e-6)


@pytest.mark.parametrize("link", [{}, {"family": "gamma"}, {"x": "log_ME84,P75"}], ids=str)
def test_em_is_watched_from_afar_and_ends_where_the_estimators_do(link):
    app = opened(view="em", iterations="50", **link)
    assert "the article's fit" in words(app.subheader)
    paths = []
    for start in ("alike", "sample"):
        rows = change(app, em_start=start).dataframe[0].value.query("Parameter == 'share'")
        paths.append(rows.pivot(index="Iteration", columns="Domain", values="Value").to_numpy())
    assert_allclose(paths[0][0], 1 / 3)
    assert_allclose(paths[0][-1], paths[1][-1], 1e-3)
    older = {key: value for key, value in link_of(app).items() if key != "em_start"}
    assert control(opened(**older), "em_start").value == "sample"


def downloaded(app, name):
    with patch.object(st, "download_button", wraps=st.download_button) as button:
        checked(app.run())
    return io.BytesIO(next(each.args[1] for each in button.mock_calls if name in each.args[2])())


@pytest.mark.parametrize("design", ["srs", "two_stage", "tailored"])
def test_explores_sample_can_be_downloaded(design):
    app = opened(population="schools", design=design, estimators="direct")
    sample = pd.read_csv(downloaded(app, "sampled-units.csv"))
    shown = run_snippet(shown_code(app)).query("target == 'mean'")["estimate"]
    assert_allclose(np.average(sample["api00"], weights=sample["weight"]), shown)


def test_homework_for_a_list_of_names_which_stay_out_of_the_link():
    app = opened(view="homework", population="employees", estimators="direct,greg", students="2")
    checked(app.text_area[0].set_value("Żaneta\n\n=1+1\tB\nŻaneta\n").run())
    table = tables(app)["The class"]
    assert list(table["Name"]) == ["Żaneta", "=1+1 B", "Żaneta"]
    assert f"{(table['Covers'] == 'yes').sum()} of 3 students" in words(app.subheader)
    assert "Żaneta" not in str(link_of(app))
    assert tables(opened(**link_of(app)))["The class"].equals(table.drop(columns="Name"))
    folder = zipfile.ZipFile(downloaded(app, "homework.zip"))
    mean = pd.read_csv(folder.open("students/1 Żaneta.csv"))["salary"].mean()
    assert_allclose(app.dataframe[0].value["Estimate"][0], mean)
    again = run_snippet(shown_code(app)).query("target == 'mean' and estimator == 'direct'")
    assert_allclose(again["estimate"], mean)
