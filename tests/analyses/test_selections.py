"""A selection, read back with its answers."""

import io
from dataclasses import replace
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mixest
from mixest.analyses.compare.experiment import repeated_survey
from mixest.data import Variables, complete_population
from mixest.estimators import ESTIMATORS, Method
from mixest.estimators.batch import Batch
from mixest.inference.evaluation import evaluate
from mixest.sampling import DESIGNS, SimulatedDesign, design_inputs
from mixest.sampling.response.model import Assumptions, response_model
from mixest.sampling.scheme import Draws, Responses
from tests.analyses.drawing import CASES, FRAME, WHOLE, options_of
from tests.support import COLUMNS, assert_allclose

NAMES = ["direct", "horvitz_thompson", "greg", "em_ratio", "em_assisted"]
ASKED = {"y": "y", "domain": "domain", "estimators": NAMES, "jackknife": False}
FIGURES = ["estimate", "se", "ci_low", "ci_high"]


@cache
def drawn(name):
    return mixest.draw(FRAME, **options_of(name))


def answers_to(selection, rate=1.0):
    rows = WHOLE.loc[selection.to_frame().index, ["id", "y", "domain"]]
    return rows[np.random.default_rng(3).random(len(rows)) < rate]


def figures(data, selection, **options):
    return mixest.estimate(data, selection=selection, **ASKED | options).to_frame()[FIGURES]


def as_in_a_comparison(name, answers):
    """The same sample and answers, put through the simulation's own survey and sampler."""
    data = WHOLE.sort_values("id")
    population = complete_population(data, Variables(**COLUMNS))
    stated = {key: own for key, own in CASES[name].items() if key in SimulatedDesign.declared()}
    inputs = design_inputs(
        data, population, SimulatedDesign(**stated | {"design": [stated["design"]]})
    )
    # A tailored design's π stand in for the measure of size that gave them.
    inputs = replace(inputs, tailored=drawn(name).probabilities[data.index].to_numpy())
    scheme = DESIGNS[stated["design"]].scheme(inputs, 90)
    draws = Draws.of(scheme.draw(np.random.default_rng(1), 1))
    assert {*data["id"].iloc[draws.units[0]]} == {*drawn(name).to_frame()["id"]}
    answered = data["id"].isin(answers["id"]).to_numpy()[draws.units] * draws.multipliers
    if (answered < draws.multipliers).any():
        inputs = replace(inputs, response=response_model(data, population, Assumptions()))
        draws = replace(draws, responses=Responses(answered, 0 * answered))
    batch = Batch(repeated_survey(inputs, [scheme], Method()), draws)
    found = evaluate(batch, [ESTIMATORS[each] for each in NAMES], resample=False)
    columns = [
        (own.values, own.errors, *own.intervals(batch.targets, 0.95))
        for own in (each.estimates for each in found)
    ]
    return np.hstack([np.vstack(each) for each in columns]).T


@pytest.mark.parametrize("rate", [1.0, 0.7])
@pytest.mark.parametrize("name", CASES)
def test_the_figures_are_those_of_the_same_sample_in_a_comparison(name, rate):
    answers = answers_to(drawn(name), rate)
    expected = as_in_a_comparison(name, answers)
    assert np.isfinite(expected).mean() > 0.7
    found = figures(FRAME, drawn(name), sample=answers)
    assert_allclose(found, expected, rtol=1e-6, atol=1e-9, equal_nan=True)


@pytest.mark.parametrize(
    "name", ["tailored", "cut strata, take-all", "clusters in strata", "poisson by size"]
)
def test_every_way_to_give_the_tables_agrees(name, tmp_path):
    selection, path = drawn(name), tmp_path / "selection.xlsx"
    answers = answers_to(selection, 0.8)
    selection.save(path)
    expected = figures(FRAME, selection, sample=answers, x="x")
    in_one = FRAME.merge(answers, how="left")
    filled_in = mixest.read_table(path).merge(answers, how="left")
    as_numbers = answers.assign(id=answers["id"].astype(int)).rename(columns={"id": "unit"})
    for found in (
        figures(answers, path),
        figures(in_one, selection),
        figures(filled_in, selection),
        figures(as_numbers, selection, id="unit"),
        figures(FRAME[["id", "x"]][::-1], selection, sample=answers[::-1].set_axis(answers["id"])),
    ):
        assert_allclose(found, expected, rtol=1e-7, equal_nan=True)


def test_without_any_auxiliary_the_figures_are_the_textbook_ones():
    selection = mixest.draw(FRAME, **options_of("stratified", x=None))
    answers = answers_to(selection, 0.7)
    result = mixest.estimate(answers, selection=selection, y="y", estimators="direct")
    groups = answers["y"].groupby(FRAME["band"])
    sizes = FRAME["band"].value_counts()
    variance = (sizes**2 * (1 / groups.size() - 1 / sizes) * groups.var()).sum()
    total = result.to_frame().set_index("target").loc["total"]
    assert_allclose(total[["estimate", "se"]].astype(float), [sizes @ groups.mean(), variance**0.5])
    assert f"{90 - len(answers)} gave no answer" in " ".join(result.notes)
    assert "too small" not in " ".join(result.notes)


def test_nothing_is_asked_or_guessed_of_the_design():
    selection = drawn("sorted by two")
    result = mixest.estimate(answers_to(selection), selection=selection, **ASKED)
    assert "a systematic sample in the order of “band” and “z”" in repr(result)
    assert "those of a simple random sample" in " ".join(result.notes)
    for stated in ({"strata": "band"}, {"weights": "z"}, {"sampled": "odd"}):
        with pytest.raises(mixest.MixestError, match=f"Leave out {next(iter(stated))}"):
            figures(FRAME, selection, sample=answers_to(selection), **stated)


def test_answers_that_the_selection_cannot_place_are_named():
    selection = drawn("stratified")
    answers = answers_to(selection)
    other = WHOLE.drop(answers.index)[["id", "y", "domain"]][:1]
    for changed, words in (
        (pd.concat([answers, other]), f"does not list: id “{other['id'].iloc[0]}”"),
        (pd.concat([answers, other.assign(id="x1")]), "does not list: id “x1”"),
        (pd.concat([answers, answers[:1]]), "repeated ids"),
        (answers[FRAME["band"][answers.index] != "low"], "Nobody answered in 1 stratum.*“low”"),
    ):
        for tables in ({"data": FRAME, "sample": changed}, {"data": changed}):
            with pytest.raises(mixest.MixestError, match=words):
                mixest.estimate(**tables, selection=selection, **ASKED)
    with pytest.raises(mixest.MixestError, match="does not hold the frame's “z”"):
        figures(answers, selection, x="z")


def test_a_frame_that_has_changed_is_named():
    selection, first = drawn("stratified"), FRAME["id"].iloc[0]
    options = {"sample": answers_to(selection), "selection": selection, **ASKED}
    with pytest.raises(mixest.MixestError, match=f"1 unit gone .id “{first}”"):
        mixest.estimate(FRAME[1:], **options)
    with pytest.raises(mixest.MixestError, match=r"1 unit new .id “n”"):
        mixest.estimate(pd.concat([FRAME, FRAME[:1].assign(id="n")]), **options)
    moved = FRAME.assign(band=FRAME["band"].mask(FRAME.index < 300, "low"))
    result = mixest.estimate(moved, **options)
    assert "Since the draw, “band” has changed" in " ".join(result.notes)
    assert result.to_frame().equals(mixest.estimate(FRAME, **options).to_frame())
    updated = FRAME.assign(x=FRAME["x"].mask(FRAME.index == 5, 1.0))
    notes = " ".join(mixest.estimate(updated, **options).notes)
    assert "“x” has changed in the row with index 5 " in notes


def test_a_domain_that_the_answers_report_otherwise_does_not_move_the_strata():
    selection = drawn("stratified")
    answers = answers_to(selection).assign(band=FRAME["band"].mask(FRAME["odd"] == 1, "low"))
    found, expected = (
        mixest.estimate(answers, selection=selection, y="y", domain=name, estimators="direct")
        .to_frame()
        .query("target == 'mean'")[FIGURES]
        for name in ("band", None)
    )
    assert_allclose(found, expected)


def test_the_file_opens_after_another_program_has_saved_it(tmp_path):
    selection, path = drawn("tailored"), tmp_path / "selection.xlsx"
    selection.save(path)
    book = openpyxl.load_workbook(path)
    book["Field list"]["Z1"] = "Visited"
    book.create_sheet("Remarks", 0)
    book.save(path)
    answers = answers_to(selection)
    assert figures(answers, path).equals(figures(answers, selection))


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("B3", 2, "newer mixest"),
        ("B5", "#AAAA", "changed or cut short"),
        ("B2", "", "no selection"),
    ],
)
def test_a_damaged_file_is_refused(cell, value, words, tmp_path):
    selection, path = drawn("srs"), tmp_path / "selection.xlsx"
    book = openpyxl.load_workbook(io.BytesIO(selection.details.workbook()))
    book["For mixest"][cell] = value
    book.save(path)
    with pytest.raises(mixest.MixestError, match=words):
        figures(answers_to(selection), path)
