"""The mixture estimators where the strata are the domain, or a part of it."""

import numpy as np
import pytest

import mixest
from tests.support import assert_allclose, rows_of

SCHOOLS = mixest.load_example("schools").assign(twin=lambda data: data["stype"])
FRAME, SAMPLE = SCHOOLS.drop(columns=["api00", "awards"]), mixest.load_example("schools_sample")


def estimate(domain, **more):
    options = {"id": "cds", "y": "api00", "x": "api99", "weights": "pw", "strata": "stype"}
    return mixest.estimate(FRAME, sample=SAMPLE, **options, domain=domain, **more)


@pytest.mark.parametrize("domain", ["stype", "twin", ["stype", "awards"]])
def test_predicted_scores_are_possible_and_near_the_truth(domain):
    predicted = estimate(domain, estimators="em_assisted").units()["predicted_y"]
    assert predicted.between(200, 1_050).all()
    assert np.sqrt(np.mean((predicted - SCHOOLS["api00"]) ** 2)) < 35


def test_strata_that_settle_the_domain_give_its_true_shares_and_a_note():
    result = estimate("stype", estimators=["em_assisted", "mixture_weights"])
    shares = rows_of(result.to_frame(), "em_assisted", "domain_share")
    assert_allclose(shares["estimate"], SCHOOLS["stype"].value_counts(normalize=True).sort_index())
    assert "The strata settle “stype”" in " ".join(result.notes)
    assert "giants" not in " ".join(result.diagnostics()["topic"])


def test_a_unit_has_no_probability_of_a_cell_in_another_stratum():
    units = estimate(["stype", "awards"], estimators="em_assisted").units()
    for kind in "EHM":
        assert_allclose(
            units.filter(like=f"posterior_{kind}").sum(axis=1), SCHOOLS["stype"] == kind
        )


@pytest.mark.parametrize("domain", ["stype", "twin", ["stype", "awards"]])
@pytest.mark.parametrize("allocation", ["proportional", "equal"])
def test_no_domain_errs_much_more_than_by_the_direct_estimator(domain, allocation):
    table = mixest.compare(
        SCHOOLS,
        **{"y": "api00", "x": "api99", "domain": domain, "strata": "stype", "n": 200},
        **{"design": "stratified", "allocation": allocation, "replications": 200, "rng": 1},
        estimators=["em_assisted", "mixture_weights"],
    ).to_frame()
    # Under another name the strata settle nothing, and the calibration study's limit applies.
    most = 150 if domain == "twin" else 120
    assert (table.query("target == 'domain_mean'")["efficiency"] < most).all()
