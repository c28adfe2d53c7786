"""A slice of the calibration study on the schools, and that the study can tell a wrong interval."""

from itertools import combinations

import pandas as pd
import pytest

from benchmarks.calibration.designs import DESIGNS
from benchmarks.calibration.files import NONRESPONSE, WEIGHTS
from benchmarks.calibration.judging import cells
from benchmarks.calibration.populations import population, population_files
from benchmarks.calibration.report import judged
from benchmarks.calibration.scenarios import KINDS_OF_Y, SurveyCase, scenarios
from benchmarks.calibration.study import outcomes

SCHOOLS = population(*population_files(None)["schools"])


def test_the_scenarios_hold_every_pair_of_levels():
    table = pd.DataFrame(map(vars, scenarios(["schools"]))).drop(
        columns=["population", "given", "roles"]
    )
    assert list(table.nunique()) == [
        len(DESIGNS),
        len(WEIGHTS),
        len(NONRESPONSE),
        2,
        len(KINDS_OF_Y),
        2,
    ]
    for one, other in combinations(table, 2):
        assert (pd.crosstab(table[one], table[other]) > 0).all(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "levels",
    [
        ("stratified", "rounded", "marked", False, "amount"),
        ("take-all", "scaled", "y only", False, "proportion"),
        ("with replacement", "exact", "blank", True, "rare"),
        ("two stages by size", "each stage", "none", True, "amount"),
        ("take-all", "rounded", "none", False, "amount", "totals"),
        ("by size", "exact", "none", False, "proportion", "totals and replicates"),
    ],
    ids=lambda levels: levels[0],
)
def test_no_cell_fails(levels):
    verdicts = judged(SurveyCase(*levels[:5], False, "schools", *levels[5:]), SCHOOLS, 60, 300)
    assert verdicts.query("verdict == 'failed'").to_dict("records") == []
    assert (verdicts["verdict"] == "sound").mean() > 0.6


@pytest.mark.slow
@pytest.mark.parametrize(
    "roles", ["the domain is the stratum by another name", "the domain crosses the strata"]
)
def test_no_cell_fails_where_columns_share_roles(roles):
    scenario = SurveyCase(
        "stratified", "exact", "none", False, "amount", False, "schools", roles=roles
    )
    verdicts = judged(scenario, SCHOOLS, 60, 300)
    assert verdicts.query("verdict == 'failed'").to_dict("records") == []
    assert (
        verdicts.query("estimator == 'em_assisted' and target == 'domain_mean'")["loss"].item() < 1
    )


def test_an_estimator_that_covers_but_errs_far_more_fails():
    scenario = SurveyCase("simple random", "exact", "none", False, "amount", False, "schools")
    found = outcomes(scenario, SCHOOLS, range(40), ("direct", "greg"))
    worse = found.query("estimator == 'direct'").assign(estimator="em_assisted")
    for name in ("estimate", "ci_low", "ci_high"):
        worse[name] = worse["truth"] + 2 * (worse[name] - worse["truth"])
    verdicts = cells(scenario, pd.concat([found, worse.assign(se=2 * worse["se"])]))
    cell = verdicts.query("estimator == 'em_assisted' and target == 'mean'").iloc[0]
    assert (cell["verdict"], cell["loss"]) == ("failed", pytest.approx(4, rel=1e-3))
    assert cell["coverage"] >= 0.9


@pytest.mark.parametrize("factor", [0.5, 2])
def test_errors_of_the_wrong_size_fail(factor):
    scenario = SurveyCase("simple random", "exact", "none", False, "amount", False, "schools")
    found = outcomes(scenario, SCHOOLS, range(40), ("direct",))
    found["se"] *= factor
    assert set(cells(scenario, found).query("target == 'domain_mean'")["verdict"]) == {"failed"}
