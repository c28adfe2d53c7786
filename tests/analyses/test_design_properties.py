"""What must hold under every design, with the samples that `compare` itself draws."""

from functools import cache

import numpy as np
import pytest

import mixest
from mixest.analyses.compare.request import Request, build_experiment
from mixest.data import Variables, complete_population
from mixest.sampling import DESIGNS, SimulatedDesign, design_inputs
from mixest.sampling.response.mechanisms import Mechanism
from mixest.sampling.response.model import Assumptions, response_model
from tests.support import COLUMNS, assert_allclose, population

DATA = population(600).assign(
    stratum=lambda data: np.digitize(data["z"], [24, 32]),
    group=lambda data: (np.sqrt(np.random.default_rng(1).permutation(600)) * 1.7).astype(int),
    x=lambda data: np.exp(data["x"] / 4),
)
NAMES = ["direct", "horvitz_thompson", "ratio", "greg", "logistic_greg", "em_ratio", "em_assisted"]
FIGURES = ["estimate", "se", "ci_low", "ci_high"]
STATED = {
    "stratified": {"strata": "stratum", "allocation": "equal"},
    "cluster": {"cluster": "group"},
    "two_stage": {"cluster": "group", "per_cluster": 4},
}
CASES = {name: {"design": name, **STATED.get(name, {})} for name in DESIGNS}
CASES |= {
    f"{name} by size": CASES[name] | {"size": "x"} for name in ("cluster", "two_stage", "poisson")
}
CASES |= {f"{name}, take-all": CASES[name] | {"take_all": 12} for name in ("srs", "pps", *STATED)}
CASES["one from each"] = CASES["two_stage"] | {"size": "group", "per_cluster": 1, "n": 36}
# The frame confirms these from the sampled units' weights alone.
CONFIRMED = [name for name, case in CASES.items() if case["design"] in ("srs", "pps", *STATED)]


@cache
def drawn(name, response=None):
    """`compare`'s first replicate, its sample as a file, and the options that state its design."""
    case = {"n": 90} | CASES[name]
    options = {"estimators": NAMES, "replications": 2, "rng": 1, "jackknife": True}
    table = mixest.compare(DATA, **COLUMNS, **case, **options, response=response).replicates()
    checked = complete_population(DATA, Variables(**COLUMNS))
    inputs = design_inputs(DATA, checked, SimulatedDesign(**part(SimulatedDesign, case)))
    if response:
        inputs = type(inputs)(
            **vars(inputs) | {"response": response_model(DATA, checked, Assumptions())}
        )
    mechanism = response and Mechanism(response=response)
    experiment = build_experiment(
        inputs,
        Request(
            **part(Request, case | options | {"n": [(case | options)["n"]]}),
            estimators=NAMES,
            mechanism=mechanism,
        ),
    )
    batch = experiment.batch(experiment.tasks()[0])[0]
    scheme, units = batch.survey.scheme, batch.sample.units[0]
    sampled, known = (
        DATA.index.isin(units[each[0]])
        for each in (batch.sample.weights > 0, batch.sample.responded)
    )
    data = DATA.assign(
        y=DATA["y"].where(known), domain=DATA["domain"].where(known), invited=sampled
    )
    data = data.assign(
        pi=scheme.probabilities, w=np.where(sampled, 1 / scheme.probabilities, np.nan)
    )
    stated = {role: case[role] for role in ("strata", "cluster") if role in case}
    stated |= {"design": "poisson"} if case["design"] == "poisson" else {}
    if scheme.clusters:
        data = data.assign(first=scheme.clusters.probabilities)
        data["second"] = data["pi"] / data["first"]
    return table[table["replication"] == 1], data, stated


def part(group, options):
    return {name: value for name, value in options.items() if name in group.declared()}


def estimated(data, **options):
    return mixest.estimate(data, **COLUMNS | {"estimators": NAMES} | options).to_frame()


def agree(found, expected, columns=FIGURES):
    assert np.isfinite(expected["estimate"]).all() and expected["se"].notna().mean() > 0.9
    assert_allclose(found[columns], expected[columns], rtol=1e-6, atol=1e-9, equal_nan=True)


@pytest.mark.parametrize("name", CASES)
def test_estimate_equals_its_replicate(name):
    expected, data, stated = drawn(name)
    found = estimated(data, pi=["first", "second"] if "first" in data else "pi", **stated)
    if name == "brewer":
        # No file states that the sample's size could have been one more or less.
        expected, found = (each[each["estimator"] == "greg"] for each in (expected, found))
    agree(found, expected)


@pytest.mark.parametrize("name", CONFIRMED)
def test_it_does_so_from_the_weights_alone_where_the_frame_confirms_them(name):
    expected, data, stated = drawn(name)
    # The article's rule for an unstated π outside the sample is its own.
    found, expected = (
        each[each["estimator"] != "em_ratio"]
        for each in (estimated(data, weights="w", **stated), expected)
    )
    agree(found, expected)


@pytest.mark.parametrize("name", ["srs", "stratified", "pps", "two_stage", "stratified, take-all"])
def test_it_does_so_under_nonresponse(name):
    expected, data, stated = drawn(name, "x")
    agree(estimated(data, pi="pi", sampled="invited", **stated), expected)


@pytest.mark.parametrize("scale", [1 / 600, 250])
@pytest.mark.parametrize("name", CASES)
def test_scaling_the_weights_changes_no_mean(name, scale):
    _, data, stated = drawn(name)
    names = NAMES if name in CONFIRMED else ["direct", "ratio", "greg"]
    found, expected = (
        estimated(data.assign(w=data["w"] * each), weights="w", estimators=names, **stated)
        for each in (scale, 1)
    )
    agree(found, expected, FIGURES if name in CONFIRMED else ["estimate"])


@pytest.mark.parametrize("response", [None, "uniform"])
@pytest.mark.parametrize("name", CASES)
def test_em_assisted_follows_a_shift_of_y(name, response):
    options = {"n": 90, **CASES[name], "estimators": "em_assisted", "replications": 5, "rng": 1}
    before, after = (
        mixest.compare(DATA.assign(y=DATA["y"] + shift), **COLUMNS, **options, response=response)
        .replicates()
        .query("target in ['domain_mean', 'mean']")
        for shift in (0, 2_000)
    )
    assert_allclose(after["estimate"] - 2_000, before["estimate"], rtol=1e-7)
    assert_allclose(after["se"], before["se"], rtol=1e-6)


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize(
    "y",
    [DATA["y"], DATA["y"] > 35, 3 * DATA["x"], DATA["stratum"], DATA["group"] % 2],
    ids=range(5),
)
@pytest.mark.parametrize(
    "name", ["srs", "stratified", "pps, take-all", "cluster", "one from each", "poisson"]
)
def test_no_error_is_zero_short_of_a_full_count(name, y, known):
    data = DATA.assign(y=y, domain=np.where(DATA["x"].rank() > 580, "top", DATA["stratum"] > 0))
    names = [*NAMES[:4], "em_assisted", *["eblup"] * known]
    options = {"n": 90, **CASES[name], "replications": 20, "redraw": False, "rng": 1}
    table = mixest.compare(
        data, **COLUMNS, **options, domain_known=known, estimators=names
    ).replicates()
    table = table[(table["target"] != "domain_share") | (not known)]
    counted = (table["domain"] == "top") & known & (table["se"] == 0)
    truth = data[data["domain"] == "top"]["y"].agg(["mean", "sum"]).to_numpy(float)
    assert np.isclose(table[counted]["estimate"].to_numpy()[:, None], truth).any(axis=1).all()
    assert table["se"].notna().any()
    assert not (table["se"][~counted] < 1e-11).any()
