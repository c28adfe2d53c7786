"""Each student has a sample of their own, and the key is what that sample gives."""

import numpy as np
import pandas as pd
import pytest

import mixest
from tests.analyses.drawing import WHOLE
from tests.support import AWKWARD, assert_allclose, awkward_population, truth_of
from tests.teaching.classes import CASES, REFERENCE, homework_of, opened_archive

IN_R = pd.read_csv(REFERENCE, index_col="case")


@pytest.mark.parametrize("name", CASES)
def test_the_key_is_what_r_finds_in_the_students_file(name):
    homework, found = homework_of(CASES[name], 1), IN_R.loc[name]
    key = pd.concat([homework.key.query("target == @kind") for kind in ("mean", "domain_mean")])
    assert_allclose(key["estimate"], found["estimate"], 1e-9)
    if "fpc" in homework.files[0].design or CASES[name]["design"] == "poisson":
        assert_allclose(key["se"], found["se"], 1e-9)
    else:
        # Brewer's approximation centres the same terms on their plain mean, which only adds.
        ratios = key["se"].to_numpy() / found["se"]
        assert ratios.between(0.9, 1 + 1e-9).all()
    notes = opened_archive(homework).read("key/key.html").decode()
    assert key["df"].iloc[0] == found["df"].iloc[0] or "R&#39;s also count" in notes


def test_the_same_seed_makes_it_again_and_a_longer_list_keeps_the_samples():
    first, longer, other = (
        homework_of(CASES["stratified"], count, rng=seed)
        for count, seed in ((3, 1), (5, 1), (3, 2))
    )
    files = [[each.content for each in homework.files] for homework in (first, longer, other)]
    assert files[0] == files[1][:3]
    assert len({*files[1], *files[2]}) == 8
    assert first.key.equals(longer.key[: len(first.key)])
    assert_allclose(first.key.query("student == 1")["truth"], truth_of(WHOLE))
    seed, frame = first.key["seed"].iloc[-1], WHOLE.assign(row=range(1, 601))
    drawn = mixest.draw(frame, n=90, id="row", rng=seed, **CASES["stratified"]).to_frame()
    assert sorted(first.files[-1].table["row"]) == list(drawn["row"])


def test_a_design_with_few_samples_gives_each_once():
    stated, data = {"design": "systematic", "n": 20}, WHOLE[:100]
    rows = pd.concat([each.table for each in homework_of(stated, 5, data).files])["row"]
    assert sorted(rows) == list(range(1, 101))
    with pytest.raises(mixest.MixestError, match="different samples to only 5 of the students"):
        homework_of(stated, 6, data)


def test_a_sample_that_lacks_a_domain_or_any_yes_keeps_its_rows():
    data = WHOLE.assign(
        y=np.where(np.arange(600) < 12, "yes", "no"),
        domain=np.where(np.arange(600) % 50, WHOLE["domain"], "rare"),
    )
    homework = homework_of({"n": 20}, 6, data, ("direct", "em_assisted"))
    assert homework.key.groupby("student").size().nunique() == 1
    means = homework.key.query("target == 'mean' and estimator == 'direct'")
    assert_allclose(means["estimate"], [each.table["y"].mean() for each in homework.files])
    assert (means["estimate"].min(), *set(means["truth"])) == (0, 0.02)
    lacking = homework.key.query("domain == 'rare' and target == 'domain_mean' and n == 0")
    assert len(lacking) and lacking["covers"].isna().all()
    assert "which is 1 for “yes”" in opened_archive(homework).read("students/README.txt").decode()


def test_names_and_labels_stay_text_and_the_students_get_no_answers():
    y, x, domain = AWKWARD[2], AWKWARD[1], AWKWARD[0]
    data = awkward_population().assign(weight=np.arange(180) % 7, row=0)
    homework = homework_of({"n": 60}, 7, data, y=y, x=(x, "weight"), domain=domain)
    folder = opened_archive(homework, names := [*AWKWARD, "../CON"])
    files = [name for name in folder.namelist() if name.endswith(".csv")]
    assert len(set(files)) == 7
    assert all(name.count("/") == 1 and not set(name) & set('<>:"\\|?*') for name in files)
    sample = pd.read_csv(folder.open(files[0]))
    assert list(sample) == ["row_", y, f"'{domain}", x, "weight", "pi", "weight_", "fpc"]
    assert set(sample["weight_"]) == {3}
    key = pd.read_excel(folder.open("key/key.xlsx"), engine="calamine")
    assert list(key["name"].unique()) == names
    assert [f"students/{name}" for name in key["file"].unique()] == files
    assert "<b>x" not in folder.read("key/key.html").decode()
    handout = folder.read("students/README.txt").decode()
    assert f"{data[x].sum():.6f}"[:-1] in handout
    assert f"{data[y].sum():.0f}" not in handout
