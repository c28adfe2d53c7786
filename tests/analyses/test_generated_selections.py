"""Random frames, designs and answers. Each is refused in words, or keeps the rules below."""

import numpy as np
import pandas as pd
import pytest

import mixest
from tests.analyses.drawing import CASES, WHOLE
from tests.support import assert_allclose

IDS = (
    lambda ids: ids,
    lambda ids: ids.astype(int),
    lambda ids: ids.astype(float),
    lambda ids: ids.astype("category"),
    lambda ids: ("é " + ids).astype(object),
)
LABELS = (
    lambda cells: cells,
    lambda cells: cells.astype("category"),
    lambda cells: cells == "low",
    lambda cells: cells.str.len(),
    lambda cells: cells.astype(object).mask(cells == "low", 1),
)


def generated(seed):
    """The population, the arguments of `draw`, and those of `estimate`."""
    generator = np.random.default_rng(seed)

    def one(*choices):
        return choices[generator.integers(len(choices))]

    whole = WHOLE.sample(one(40, 200, 600), random_state=generator)
    whole = whole.assign(id=one(*IDS)(whole["id"]), band=one(*LABELS)(whole["band"]))
    whole["y"] = one(whole["y"], whole["y"] > 33, whole["y"].round().astype(int))
    whole["z"] = one(whole["z"], whole["z"].mask(whole["odd"] * whole["z"] > 35))
    whole.index = one(whole.index, pd.RangeIndex(len(whole)), "u" + whole.index.astype(str))
    domain = one("domain", "band", None, ["domain", "odd"])
    known = domain == "band" and one(False, True)
    options = {key: own for key, own in CASES[one(*CASES)].items() if key not in ("y", "domain")}
    options |= {"n": one(8, 30, len(whole) // 2, len(whole)), "id": "id", "rng": seed}
    options |= {"x": one("x", "x", ["x", "z"], ["x", "odd"], "band", None), "missing_x": "fill"}
    options["categorical"] = "odd" if options["x"] == ["x", "odd"] else None
    asked = {"y": "y", "domain": domain, "domain_known": known}
    if "sample" in options or one(False, False, True):
        options |= asked | {"sample": whole.sample(frac=0.5, random_state=1)[["id", "y", "domain"]]}
    return whole, options, asked | {"jackknife": False}, one(1.0, 0.75)


def checked(seed, folder):
    """Whether the case got as far as its estimates."""
    whole, options, asked, rate = generated(seed)
    frame, path = whole.drop(columns=["y", "domain"]), folder / "selection.xlsx"
    try:
        selection = mixest.draw(frame, **options)
    except mixest.MixestError:
        return False
    listed = selection.to_frame()
    assert mixest.draw(frame[::-1], **options).to_frame()["id"].tolist() == listed["id"].tolist()
    selection.save(path)
    assert repr(selection) and (selection.details.along is None or selection.plot())
    answers = whole.loc[listed.index, ["id", "y", "domain", "band", "odd"]]
    answers = answers.sample(frac=rate, random_state=1)
    try:
        result = mixest.estimate(answers, selection=path, **asked)
    except mixest.MixestError:
        return False
    table, columns = result.to_frame(), ["estimate", "se"]
    again = mixest.estimate(frame[::-1], sample=answers, selection=selection, **asked).to_frame()
    assert_allclose(again[columns], table[columns], rtol=1e-6, atol=1e-8, equal_nan=True)
    assert not any("changed" in note or "weights add up" in note for note in result.notes)
    if rate == 1:
        mean = table.query("estimator == 'direct' and target == 'mean'")["estimate"].iloc[-1]
        expected = np.average(whole["y"][listed.index], weights=listed["weight"])
        assert mean == pytest.approx(expected)
    return True


@pytest.mark.slow
def test_generated_cases(tmp_path):
    assert sum(checked(seed, tmp_path) for seed in range(20)) >= 10
