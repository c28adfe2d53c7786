"""Amounts that are nearly always 0, and the bound that auditors put on their total."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import binom

import mixest
from benchmarks import audit
from mixest.errors import MixestError
from tests.support import assert_allclose

LEDGER = pd.DataFrame({"item": range(5000), "book": np.random.default_rng(0).gamma(2, 700, 5000)})
BOOK = LEDGER["book"].sum()


def audited(*taints):
    sample = LEDGER.sample(100, weights="book", random_state=1).reset_index(drop=True)
    wrong = np.pad(taints, (0, 100 - len(taints))) * sample["book"]
    return sample.assign(pi=100 * sample["book"] / BOOK, wrong=wrong)


def estimate(sample, **more):
    options = {"id": "item", "y": "wrong", "x": "book", "pi": "pi", "estimators": "direct"}
    return mixest.estimate(LEDGER, sample=sample, **options | more)


def limit(events, size=100):
    return brentq(lambda chance: binom.cdf(events, size, chance) - 0.05, 0, 1)


def topics(result):
    return set(result.diagnostics().query("warning")["topic"])


def test_zeros_are_read_as_no_and_the_notes_say_so():
    result = estimate(audited())
    assert "It is read as yes or no" in result.notes[0]
    assert f"at most {BOOK * limit(0):,.0f}" in " ".join(result.notes)


def test_zeros_that_are_amounts_get_the_bound_and_no_interval():
    result = estimate(audited(), amounts="wrong")
    total = result.to_frame().query("target == 'total'").iloc[0]
    assert total["estimate"] == 0 and np.isnan(total["ci_high"])
    assert "yes or no" not in " ".join(result.notes)
    assert {"Rare amounts", "Stringer's bound"} <= topics(result)
    assert_allclose(result.stringer_bound(), BOOK * (1 - 0.05**0.01))


def test_the_bound_takes_the_largest_taint_first_with_a_frame_or_without():
    sample = audited(0.2, 1.0, 0.5)
    steps = np.diff([0, *map(limit, range(4))])
    expected = BOOK * steps @ [1, 1.0, 0.5, 0.2]
    alone = {"y": "wrong", "pi": "pi", "sample_only": True}
    for result in (
        estimate(sample),
        mixest.estimate(sample, **alone, per="book"),
        mixest.estimate(sample, **alone, totals={"book": BOOK}),
    ):
        assert_allclose(result.stringer_bound(), expected)
        assert "3 of 100 in the sample" in " ".join(result.notes)


def test_a_certain_item_counts_as_it_is():
    frame = pd.concat([LEDGER, pd.DataFrame({"item": [5000], "book": [9e5]})], ignore_index=True)
    giant = pd.DataFrame({"item": [5000], "book": [9e5], "pi": [1.0], "wrong": [1234.0]})
    sample = pd.concat([audited(), giant], ignore_index=True)
    result = mixest.estimate(frame, sample=sample, id="item", y="wrong", x="book", pi="pi")
    assert_allclose(result.stringer_bound(), BOOK * limit(0) + 1234)


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        (audited(1.5), "between 0 and “book”"),
        (audited(-0.1), "between 0 and “book”"),
        (audited(0.5).assign(pi=0.02), "in proportion to size"),
    ],
)
def test_no_bound_is_given_where_it_does_not_hold(sample, words):
    result = estimate(sample)
    assert "Rare amounts" in topics(result) and "Stringer" not in " ".join(result.notes)
    with pytest.raises(MixestError, match=words):
        result.stringer_bound()


def test_common_amounts_and_rare_answers_get_no_warning():
    assert "Rare amounts" not in topics(estimate(audited(*np.linspace(0.1, 0.9, 40))))
    rare = estimate(audited().assign(wrong=np.arange(100) < 2))
    assert not {"Rare amounts", "Stringer's bound", "Dominant units"} & topics(rare)


def test_a_domain_with_few_amounts_is_named():
    sample = audited(*np.linspace(0.1, 0.9, 40)).assign(
        kind=np.where(np.arange(100) < 37, "a", "b")
    )
    assert "other than 0: 3 of 63 in “b”." in " ".join(estimate(sample, domain="kind").notes)


def test_only_a_numeric_study_variable_can_be_an_amount():
    with pytest.raises(MixestError, match="Name only study variables"):
        estimate(audited(), amounts="book")
    with pytest.raises(MixestError, match="has labels"):
        estimate(audited().assign(wrong=["yes", "no"] * 50), amounts="wrong")


@pytest.mark.slow
def test_the_bound_covers_where_the_intervals_do_not():
    items = audit.ledger()
    covering = (audit.upper_limits(items, 50, 100) >= items["error"].sum()).mean()
    assert covering[audit.BOUND] >= 0.975 and covering[audit.ESTIMATORS].max() < 0.9
