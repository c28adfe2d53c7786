"""The examples, the generator and the transforms."""

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.data.examples import THREE_NORMAL_DOMAINS
from mixest.data.guessing import guess_roles
from mixest.data.population import Variables, complete_population
from mixest.data.transforms import with_logarithm, with_quantile_classes
from mixest.output.summary import domain_summary
from tests.support import COLUMNS, assert_allclose, population

DOMAIN = {"size": 200_000, "mean_x": 10, "mean_y": 40, "sd_x": 5, "sd_y": 12, "correlation": 0.6}


@pytest.mark.parametrize(
    ("distribution", "skewness"), [("normal", 0), ("gamma", 1), ("lognormal", 1.625)]
)
def test_the_generator_gives_the_stated_moments(distribution, skewness):
    data = mixest.generate_population([DOMAIN], distribution=distribution, rng=1)
    found = domain_summary(complete_population(data, Variables(**COLUMNS))).iloc[0, 1:]
    assert_allclose(found.astype(float), list(DOMAIN.values()), rtol=0.01)
    assert data["x"].skew() == pytest.approx(skewness, abs=0.06)


def test_outliers():
    clean, dirty = (
        mixest.generate_population([DOMAIN], outliers=part, rng=1) for part in (0, 0.02)
    )
    assert (clean != dirty).any(axis=1).mean() == 0.02


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"size": 0}, "size"),
        ({"correlation": 2}, "from -1 to 1"),
        ({"mean_x": -1}, "positive mean"),
        ({"sd_y": None}, "empty cell"),
        ({"correlation": -1}, "can only have a correlation"),
    ],
)
def test_the_generator_refuses(change, message):
    with pytest.raises(mixest.MixestError, match=message):
        mixest.generate_population([DOMAIN | change], distribution="lognormal")


def test_the_examples_are_what_their_credits_say():
    drawn = mixest.generate_population(THREE_NORMAL_DOMAINS, rng=2023)
    assert_allclose(mixest.load_example("three_normal")[["x", "y"]], drawn[["x", "y"]], atol=1e-6)
    classes = mixest.load_example("municipalities").groupby("value_class")["log_RMT85"]
    assert list(classes.size()) == [86, 109, 86]
    assert_allclose(classes.mean(), [4.015, 4.765, 5.794], atol=5e-4)
    assert list(mixest.load_example("employees")["group"].value_counts()) == [390, 84]
    assert len(mixest.load_example("schools")) == 6_194


def test_classes_are_equal_and_keep_ties_together():
    data, name = with_quantile_classes(population(), "z", 4)
    assert list(data[name].value_counts()) == [60] * 4
    tied, name = with_quantile_classes(pd.DataFrame({"z": [1] * 8 + [2, 3]}), "z", 3)
    assert list(tied[name].value_counts(sort=False)) == [8, 2]


def test_logs_need_positive_values():
    data, name = with_logarithm(population(), "x")
    assert_allclose(np.exp(data[name]), data["x"])
    with pytest.raises(mixest.MixestError, match="zero or negative in the row with index 1"):
        with_logarithm(pd.DataFrame({"x": [1, 0]}), "x")


def test_numbered_groups_are_not_guessed_as_measures():
    data = population().assign(school=np.arange(240) // 3, county=np.arange(240) // 12)
    guess = guess_roles(data)
    assert {guess.y, guess.x} == {"y", "x"}


def test_the_audit_is_the_draw_that_its_readme_describes():
    spreads = {"mean_x": [400, 1500], "sd_x": [300, 500], "mean_y": [400, 1100], "sd_y": [300, 450]}
    domains = pd.DataFrame({"size": [1700, 300], **spreads, "correlation": [1, 0.8]})
    drawn = mixest.generate_population(domains, distribution="gamma", rng=2023)
    audit = mixest.load_example("audit")
    assert_allclose(audit[["book_value", "audit_value"]], drawn[["x", "y"]], atol=0.006)
    assert (audit["error"] == 0).equals(audit["status"] == "correct")


def test_rs_missing_value_raises_no_warning():
    """It is a signalling NaN, and the tests turn NumPy's warnings into errors."""
    y = np.arange(20.0) + 0.5
    y.view(np.uint64)[3] = 0x7FF00000000007A2
    result = mixest.estimate(pd.DataFrame({"y": y, "w": 50}), y="y", weights="w")
    assert result.to_frame()["estimate"].iloc[0] == pytest.approx((200 - 3.5) / 19)
