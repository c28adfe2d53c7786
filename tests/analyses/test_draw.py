import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import binom

import mixest
from mixest.sampling import DESIGNS
from tests.analyses.drawing import CASES, EARLIER, FRAME, WHOLE, options_of
from tests.support import COLUMNS, assert_allclose


@pytest.mark.parametrize("name", CASES)
def test_the_list_does_not_depend_on_the_order_of_the_rows(name):
    selection, options = mixest.draw(FRAME, **options_of(name)), options_of(name)
    if "sample" in options:
        options["sample"] = EARLIER[::-1]
    again = mixest.draw(FRAME.sample(frac=1, random_state=1), **options)
    listed, chances = selection.to_frame(), selection.probabilities
    assert listed.index.equals(again.to_frame().index) and listed["id"].is_monotonic_increasing
    assert_allclose(again.probabilities[FRAME.index], chances)
    assert_allclose(listed["pi"], chances[listed.index])
    assert_allclose(listed["weight"] * listed["pi"], 1)
    assert chances.min() > 0 and chances.max() <= 1 and abs(chances.sum() - 90) < 12
    assert {*chances.index[chances == 1]} <= {*listed.index}
    repeated = mixest.draw(FRAME, sample=options.get("sample"), **selection.settings)
    assert repeated.to_frame().index.equals(listed.index)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["systematic, take-all", "pps"])
def test_units_are_drawn_as_often_as_their_probabilities_say(name):
    """Through the call itself. tests/sampling has each sampler, on far more samples."""
    frame, count = FRAME[:120], 300
    selections = [mixest.draw(frame, **options_of(name, n=30, rng=seed)) for seed in range(count)]
    drawn = np.concatenate([each.to_frame().index for each in selections])
    low, high = binom.interval(1 - 1e-5, count, selections[0].probabilities)
    assert ((low <= (found := np.bincount(drawn, minlength=120))) & (found <= high)).all()


def test_a_systematic_sample_is_every_kth_unit_in_order():
    frame = FRAME.assign(street=FRAME["band"].mask(FRAME["odd"] == 1), day=pd.Timestamp("2020"))
    for order in (["z"], ["street", "day"], None):
        listed = mixest.draw(frame, n=60, id="id", design="systematic", order=order).to_frame()
        ranked = frame.sort_values([*(order or []), "id"]).index
        assert {*np.diff(np.sort(ranked.get_indexer(listed.index)))} == {10}


def test_the_design_sheet_has_what_rebuilds_the_strata():
    selection = mixest.draw(FRAME, **options_of("cut strata, take-all"))
    sheet, listed = selection.design_sheet(), selection.to_frame()
    for number, low, high, units, drawn, certain in sheet["Strata"].to_numpy():
        own, rows = FRAME["x"].between(low, high), listed[listed["stratum"] == int(number)]
        assert (own.sum(), len(rows), (rows["pi"] == 1).sum()) == (units, drawn, certain)
        assert own[rows.index].all() and rows["weight"].sum() == pytest.approx(units)
    assert {*sheet["Certainty units"].iloc[:, 0]} == {*FRAME.nlargest(12, "x")["id"]}


def test_the_design_sheet_has_the_textbook_sample_and_cv_of_each_domain():
    options = {"n": 200, "id": "id", "response_rate": 0.5, "estimators": "direct", "rng": 1}
    table = mixest.draw(WHOLE, **COLUMNS, **options).design_sheet()["Domains"]
    groups = WHOLE.groupby("domain")["y"]
    assert_allclose(table["Expected answers"], [*groups.size() / 6, 100], atol=0.05)
    theory = 100 * WHOLE["y"].std() * (1 / 100 - 1 / 600) ** 0.5 / WHOLE["y"].mean()
    # Three Monte Carlo errors of an RMSE from 1,000 samples.
    assert table["CV (%), Direct"].iloc[-1] == pytest.approx(theory, rel=0.067)


@pytest.mark.parametrize(
    "ids",
    [
        [f"{number:04d}" for number in range(40)],
        [10**18 + number for number in range(40)],
        [f"0{10**24 + number}" for number in range(40)],
        [f"=1+{number}" for number in range(40)],
        [f"Łódź {number}" for number in range(40)],
        [number + 0.0 for number in range(40)],
    ],
    ids=lambda ids: str(ids[1]),
)
def test_ids_come_back_as_they_were(ids, tmp_path):
    frame, path = pd.DataFrame({"id": ids, "x": np.arange(40.0)}), tmp_path / "drawn.xlsx"
    selection = mixest.draw(frame, n=12, id="id", x="x", rng=1)
    selection.save(path)
    cells = openpyxl.load_workbook(path)["Field list"]["A"][1:]
    written = [str(each).removesuffix(".0") for each in selection.to_frame()["id"]]
    assert [(cell.value, cell.data_type) for cell in cells] == [(each, "s") for each in written]
    answers = mixest.read_table(path).assign(y=lambda table: table["x"] ** 2)
    found = mixest.estimate(answers, selection=path, y="y", estimators="direct").to_frame()
    assert found["estimate"].iloc[0] == pytest.approx(answers["y"].mean())


def test_the_frames_own_columns_are_kept_whatever_they_are_called():
    frame = FRAME.assign(weight=FRAME["x"], stratum="s", pi=[[1]] * 600)
    selection = mixest.draw(frame, **options_of("cut strata", x="weight"))
    listed = selection.to_frame()
    assert listed["weight_in_frame"].equals(listed["x"]) and set(listed["stratum"]) == {"s"}
    assert "“weight_in_frame”" in " ".join(selection.notes)
    assert "Design" in openpyxl.load_workbook(io.BytesIO(selection.details.workbook()))
    answers = WHOLE.loc[listed.index, ["id", "y"]]
    found, expected = (
        mixest.estimate(answers, selection=each, y="y", estimators="greg").to_frame()
        for each in (selection, mixest.draw(FRAME, **options_of("cut strata")))
    )
    assert found.equals(expected)


@pytest.mark.parametrize("name", [name for name in CASES if "sample" not in CASES[name]])
def test_a_design_without_any_auxiliary_draws_or_asks_for_one(name):
    try:
        selection = mixest.draw(FRAME, **options_of(name, x=None))
    except mixest.MixestError as refusal:
        assert "Name" in str(refusal)
        assert {"take_all", "cut_strata"} & {*CASES[name]} or "size" in DESIGNS[name].uses
    else:
        with_x = mixest.draw(FRAME, **options_of(name))
        assert selection.probabilities.equals(with_x.probabilities)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"design": "informative"}, "no office could field it"),
        ({"design": "tailored"}, "needs a pilot"),
        ({"design": ["srs", "pps"]}, "one design"),
        ({"id": "band"}, "repeated ids"),
        ({"id": None}, "Name their ids"),
        ({"n": 601}, "from 2 to 600"),
        ({"order": "z"}, "does not use order"),
        ({"sample": EARLIER}, "serve a study variable"),
        ({"response_rate": 0.8}, "raise n"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(mixest.MixestError, match=words):
        mixest.draw(FRAME, **{"n": 50, "id": "id", "x": "x"} | options)
