"""Predictions are values that y can have, and a domain that calibration empties is named."""

import numpy as np
import pandas as pd

import mixest
from tests.support import assert_allclose

SCHOOLS = mixest.load_example("schools")
SAMPLE = SCHOOLS.sample(150, random_state=0)


def predicted(y):
    sample = SAMPLE[["cds", "stype"]].assign(y=y)
    options = {"id": "cds", "y": "y", "x": "api99", "domain": "stype", "estimators": "em_assisted"}
    return mixest.estimate(SCHOOLS[["cds", "api99"]], sample=sample, **options)


def test_the_proportions_of_three_labels_lie_between_0_and_1_and_add_up():
    result = predicted(pd.cut(SAMPLE["api00"], [0, 600, 750, 1000], labels=["low", "mid", "high"]))
    units = result.units()
    assert units["predicted_y"].between(0, 1).all()
    assert_allclose(units.groupby("cds")["predicted_y"].sum(), np.ones(len(SCHOOLS)))
    assert_allclose(
        result["y = low"].units()["predicted_y"], units.query("level == 'low'").predicted_y
    )


def test_a_prediction_keeps_the_range_of_a_proportion_and_the_sign_of_an_amount():
    assert predicted(SAMPLE["api00"] > 700).units()["predicted_y"].agg(["min", "max"]).tolist() == [
        0,
        1,
    ]
    assert predicted((SAMPLE["api00"] - 700).clip(0)).units()["predicted_y"].min() == 0
    assert predicted(SAMPLE["api00"] - 700).units()["predicted_y"].min() < 0


def test_a_domain_that_calibration_leaves_next_to_no_weight_is_named():
    draw = np.random.default_rng(0)
    large = np.arange(60) < 4
    sample = pd.DataFrame({"x": np.where(large, 100, 10) + draw.normal(size=60), "w": 20})
    sample = sample.assign(y=draw.normal(size=60), kind=np.where(large, "large", "small"))
    options = {"y": "y", "domain": "kind", "weights": "w", "population_size": 1200}

    def findings(mean):
        result = mixest.estimate(sample, **options, totals={"x": 1200 * mean}, estimators="greg")
        return " ".join(result.diagnostics().query("topic == 'Calibrated sizes'")["finding"])

    assert "“large” at" in findings(10.3) and "“small”" not in findings(10.3)
    assert not findings(15)
