"""The fit against SciPy's densities, and the blocks against the exact sums."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import mixest
from mixest import compiled
from mixest.data.scaling import Standardised
from mixest.models.mixture import kernels
from mixest.models.mixture.blocks import blocked_frame
from mixest.models.mixture.components import Densities
from mixest.models.mixture.frame import Points, exact_frame, posterior_sums
from mixest.models.mixture.quadrature import quadrature
from mixest.models.mixture.summation import EveryUnit
from tests.support import COLUMNS, assert_allclose, survey


def test_posterior_and_likelihood_follow_from_the_parameters():
    data = survey()
    fit = mixest.estimate(data, **COLUMNS | {"x": ["x", "z"]}, iterations=3, tolerance=0).fit
    last = fit.parameters.query("iteration == 3")
    joint = []
    for _, rows in last.groupby("domain"):
        value = {name: part["value"].to_numpy() for name, part in rows.groupby("parameter")}
        normal = stats.multivariate_normal(value["mean"], value["covariance"].reshape(2, 2))
        joint.append(value["share"] * normal.pdf(data[["x", "z"]]))
    joint = np.array(joint).T
    assert_allclose(fit.posterior, joint / joint.sum(axis=1, keepdims=True), atol=1e-12)
    own = np.log(joint[np.arange(36), np.arange(36) % 3]).sum() * 240 / 36
    assert_allclose(fit.log_likelihood[3], own + np.log(joint[36:].sum(axis=1)).sum() * 240 / 204)
    assert (fit.iterations, fit.converged) == (3, False)


def test_the_fit_starts_from_the_sample_and_stops_when_converged():
    data = survey()
    fit = mixest.estimate(data, **COLUMNS).fit
    start = fit.parameters.query("iteration == 0 and parameter == 'covariance'")
    assert_allclose(start["value"], data.groupby("domain")["x"].var(ddof=0))
    assert fit.converged
    assert 3 < fit.iterations < 100


def test_the_compiled_exponential():
    values = -np.geomspace(1e-9, 299, 2_000)
    assert_allclose([kernels.exponential(value) for value in values], np.exp(values), rtol=1e-12)
    assert kernels.exponential(-np.inf) == 0


@pytest.mark.parametrize("sets", [1, 2], ids=["shared", "own"])
@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_compiled_sums_for_each_count_of_auxiliaries(count, sets):
    draw = np.random.default_rng(3)
    x, weights = draw.normal(size=(sets, count, 601)), draw.normal(size=(sets, 601))
    offset, mean = draw.normal(size=(2, 3)), draw.normal(size=(2, 3, count))
    whitening = np.tril(draw.normal(size=(2, 3, count, count)))
    gaps = x[:, None] - mean[..., None]
    posterior = special.softmax(offset[..., None] - ((whitening @ gaps) ** 2).sum(axis=2), axis=1)
    terms = np.insert(gaps, 0, 1, axis=2)
    wanted = (terms * (posterior * weights[:, None])[:, :, None]) @ terms.mT
    found = posterior_sums(Densities(offset, whitening, mean), Points(x, weights))
    assert_allclose(found, wanted, atol=1e-9)


FRAMES = {
    "smooth": lambda draw, codes: 2 * codes + draw.normal(size=len(codes)),
    "sharp": lambda draw, codes: codes + draw.uniform(size=len(codes)),
    "spike": lambda draw, codes: np.where(codes == 1, 1e-5, 1) * draw.normal(size=len(codes)),
    "tied": lambda draw, codes: (5 * (codes + draw.normal(size=len(codes)))).round(),
    "half tied": lambda draw, codes: np.maximum(codes + draw.normal(size=len(codes)), 1),
    "cauchy": lambda draw, codes: 3 * codes + draw.standard_cauchy(len(codes)),
    "skewed": lambda draw, codes: np.exp(codes + 2 * draw.normal(size=len(codes))),
    "outlier": lambda draw, codes: np.append(codes[1:] + draw.normal(size=len(codes) - 1), 1e9),
}


@pytest.mark.parametrize("design", ["srs", "pps"])
@pytest.mark.parametrize("shape", FRAMES)
@pytest.mark.slow
def test_blocks_give_the_exact_estimates(shape, design, monkeypatch):
    draw, codes = np.random.default_rng(1), np.arange(20_000) % 3
    x = FRAMES[shape](draw, codes) + 20
    data = pd.DataFrame({"x": x, "y": x + codes + draw.normal(size=len(x)), "domain": codes})
    data["size"] = draw.uniform(1, 9, len(x))
    options = {"n": [9, 200], "design": design, "size": "size" if design == "pps" else None}
    options |= {"replications": 25, "iterations": 10, "tolerance": 0, "rng": 1}
    quick = mixest.compare(data, **COLUMNS, **options).replicates()
    monkeypatch.setattr("mixest.analyses.compare.experiment.InBlocks", EveryUnit)
    exact = mixest.compare(data, **COLUMNS, **options).replicates()
    assert_allclose(quick["estimate"], exact["estimate"], rtol=1e-6)


def test_blocks_sum_any_components():
    draw = np.random.default_rng(2)
    x, weights = draw.standard_t(3, (1, 30_000)), draw.uniform(0, 2, 30_000)
    whitening = 10 ** draw.uniform(-1, 3, (200, 5, 1, 1))
    components = Densities(np.log(whitening[..., 0, 0]), whitening, draw.normal(size=(200, 5, 1)))
    scaled = Standardised(x, np.zeros(1), np.ones(1))
    quick, exact = (
        posterior_sums(components, make(scaled, weights)) for make in (blocked_frame, exact_frame)
    )
    assert_allclose(quick, exact, rtol=1e-7, atol=1e-9 * weights.sum())


@pytest.mark.parametrize("fast", [True, False])
def test_gauss_nodes_sum_polynomials_exactly(fast, monkeypatch):
    monkeypatch.setattr(compiled, "_CHOICE", compiled._Choice(compiled=fast, held=True))
    draw = np.random.default_rng(4)
    points, weights = draw.uniform(0, 1, (2, 4, 30))
    points[1], points[2], points[3] = points[1] ** 9, points[2].round() + 1, 0.5
    places, masses = quadrature(points, weights).swapaxes(0, 1)
    for degree in range(16):
        assert_allclose((masses * places**degree).sum(1), (weights * points**degree).sum(1), 1e-9)
