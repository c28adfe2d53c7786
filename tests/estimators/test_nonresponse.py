"""The adjustments, against enumeration, other libraries, their formulas and simulation."""

from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from scipy.special import expit

import mixest
from mixest.analyses.compare.robustness import robustness_sentence
from mixest.data.population import Variables, complete_population
from mixest.estimators.nonresponse.declarations import WEIGHTINGS
from mixest.estimators.nonresponse.nonignorable import outcome_model
from mixest.estimators.registry import ESTIMATORS, GENERAL
from mixest.inference.covariance import Run
from mixest.inference.jackknife import jackknife
from mixest.inference.support import support_for
from mixest.models.logit import fit_logit, with_intercept
from mixest.sampling.response.mechanisms import MECHANISMS, Mechanism
from mixest.sampling.response.model import Assumptions, response_model
from mixest.studies import STUDIES
from mixest.studies.plug_in import plug_in_variance
from tests.support import COLUMNS, assert_allclose, estimates, observed, population, rows_of


def world(size=4_000):
    """x predicts y, and w predicts who answers; y depends on both."""
    draw = np.random.default_rng(3)
    x, w = draw.normal(10, 1, size), draw.normal(size=size)
    y = 2 * x + w + draw.normal(size=size)
    return pd.DataFrame({"x": x, "w": w, "y": y, "domain": np.arange(size) % 2})


def survey_with_gaps(size=400, invited=150, unequal=False):
    data, draw = world(size), np.random.default_rng(4)
    sampled = data.index < invited
    first = sampled & (draw.random(size) < expit(0.5 + data["w"] + 0.3 * (data["y"] - 20)))
    again = sampled & ~first & (data.index % 3 == 0)
    pi = draw.uniform(0.2, 0.6, size) if unequal else invited / size
    return observed(data, first | again).assign(sampled=sampled, followed=again, pi=pi)


def adjusted(data, **options):
    roles = {"sampled": "sampled", "followed": "followed", "pi": "pi", "response_x": "w"}
    return mixest.estimate(data, **COLUMNS | roles | options)


def means_of(result):
    return result.to_frame().query("target == 'mean'").set_index("estimator")["estimate"]


def test_gamrots_estimators_follow_their_formulas():
    data = survey_with_gaps()
    found, sample = means_of(adjusted(data)), data[data["sampled"]]
    answered = sample["y"].notna() & ~sample["followed"]
    first, second = sample[answered], sample[sample["followed"]]
    line = stats.linregress(first["x"], first["y"])
    regression = line.intercept + line.slope * sample["x"].mean()
    densities = [
        len(part) * stats.norm.pdf(data["w"], part.mean(), part.std(ddof=0))
        for part in (first["w"], sample["w"][~answered])
    ]
    classed = densities[0] > densities[1]
    discriminant = np.average(
        [first["y"].mean(), second["y"].mean()], weights=[classed.sum(), (~classed).sum()]
    )
    expected = {
        "respondent_mean": first["y"].mean(),
        "hansen_hurwitz": answered.mean() * first["y"].mean()
        + (~answered).mean() * second["y"].mean(),
        "response_regression": regression,
        "discriminant": discriminant,
        "composite": np.average(
            [regression, discriminant], weights=[line.rvalue**2, (classed[:150] == answered).mean()]
        ),
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)


def test_dihidars_estimators_and_the_logit_match_statsmodels():
    data = survey_with_gaps(unequal=True)
    result, sample = adjusted(data, compromise=0.3), data[data["sampled"]]
    answered = sample["y"].notna() & ~sample["followed"]
    first, fit = sample[answered], sm.Logit(answered * 1, sm.add_constant(sample["w"])).fit(disp=0)
    line = sm.WLS(first["y"], sm.add_constant(first["x"]), 1 / first["pi"]).fit()
    expected = {
        "response_rate": (first["y"] / first["pi"]).sum() / answered.mean() / 400,
        "logit": (first["y"] / first["pi"] / fit.predict()[answered]).sum() / 400,
        "bethlehem": line.params @ [1, data["x"].mean()] * (1 / sample["pi"]).sum() / 400,
    }
    expected["lambda_composite"] = 0.3 * expected["response_rate"] + 0.7 * expected["bethlehem"]
    assert means_of(result)[list(expected)].to_dict() == pytest.approx(expected, rel=1e-9)
    invited = result.details["y"].invited
    sample = invited.sample
    x = with_intercept(sample.gather(invited.survey.response.x))
    slope = fit_logit(x, sample.responses.responded, sample.multipliers).coefficients[0, 1]
    assert slope == pytest.approx(fit.params["w"] * stats.iqr(data["w"]), rel=1e-9)


def test_the_general_estimators_use_pi_times_the_chance():
    data = survey_with_gaps()
    data.loc[data["followed"], ["y", "domain"]] = np.nan
    sample = data[data["sampled"]]
    fit = sm.Logit(sample["y"].notna() * 1, sm.add_constant(sample["w"])).fit(disp=0)
    stated = data.assign(pi=data["pi"] * fit.predict(sm.add_constant(data["w"])))
    names = ["direct", "ratio", "greg"]
    found = adjusted(data, estimators=names).to_frame()
    assert_allclose(found["estimate"], estimates(stated, pi="pi", estimators=names)["estimate"])


def test_eidehs_model_weights_and_measures():
    data = survey_with_gaps(unequal=True)
    result, sample = adjusted(data), data[data["sampled"]]
    answered = sample["y"].notna() & ~sample["followed"]
    first, silent = sample[answered], sample[~answered]
    line = sm.OLS(first["y"], sm.add_constant(first[["w", "x"]])).fit()
    grid = np.linspace(-9, 9, 361)
    y = line.predict(sm.add_constant(silent[["w", "x"]])).to_numpy()[:, None] + grid * np.sqrt(
        line.ssr / len(first)
    )
    own, others = (
        np.array([np.ones(len(first)), first["w"], first["y"] - 20]),
        np.array(np.broadcast_arrays(1, silent[["w"]].to_numpy(), y - 20)),
    )

    def missing_information(coefficients):
        odds = np.einsum("p,pij->ij", coefficients, others)
        masses = stats.norm.pdf(grid) * np.exp(-odds)
        hidden = (others * expit(odds) * masses / masses.sum(axis=1, keepdims=True)).sum(
            axis=(1, 2)
        )
        return own @ expit(-coefficients @ own) - hidden

    phi, w = 1 / expit(optimize.fsolve(missing_information, [0.5, 1, 0.3]) @ own), 1 / first["pi"]

    def weights(phi, beyond, x=None):
        sizes = (len(silent), 250) if x is None else (silent["x"].sum(), data["x"][150:].sum())
        parts = (phi - 1, phi * beyond)
        return 1 + sum(
            size * part / (part * (1 if x is None else x)).sum()
            for size, part in zip(sizes, parts, strict=True)
        )

    even = np.full(len(first), 2.0)
    cases = {
        "nonignorable": weights(phi, w - 1),
        "nonignorable_unweighted": weights(phi, 1),
        "ignorable": weights(even, w - 1),
        "unweighted_mean": weights(even, 1),
        "ratio_predictor": weights(phi, w - 1, first["x"]),
    }
    expected = {name: own @ first["y"] / 400 for name, own in cases.items()}
    assert means_of(result)[list(cases)].to_dict() == pytest.approx(expected, rel=1e-6)
    shares = rows_of(result.to_frame(), "nonignorable", "domain_share")
    assert shares["estimate"].sum() == pytest.approx(1)
    measures = result.response()
    assert measures["weight_variance"] == pytest.approx((phi * w).var(), rel=1e-3)
    assert measures["respondent_bias"] == pytest.approx(
        first["y"].mean() - np.average(first["y"], weights=phi * w), rel=1e-3
    )
    regression = sm.OLS(phi * w, sm.add_constant(first[["w", "x", "y"]])).fit()
    assert measures["regression_p"] == pytest.approx(regression.pvalues["y"], rel=1e-2)


@pytest.mark.parametrize(("strength", "least", "most"), [(0, 0.02, 0.08), (0.5, 0.9, 1)])
@pytest.mark.slow
def test_the_wald_test_keeps_its_level_and_has_power(strength, least, most):
    data, draw, rejected = world(), np.random.default_rng(5), []
    # At a level of 5%, the share of 500 rejections has a standard error of one point.
    for _ in range(500):
        sampled = draw.permutation(len(data)) < 400
        answered = sampled & (
            draw.random(len(data)) < expit(0.5 + data["w"] + strength * (data["y"] - 20))
        )
        stated = observed(data, answered).assign(sampled=sampled)
        result = mixest.estimate(
            stated, **COLUMNS, sampled="sampled", response_x="w", estimators="logit"
        )
        rejected.append(result.response()["wald_p"] < 0.05)
    assert least <= np.mean(rejected) <= most


@pytest.mark.parametrize("invited", [200, 400])
@pytest.mark.slow
def test_linearisation_agrees_with_the_jackknife(invited, monkeypatch):
    monkeypatch.setattr("mixest.inference.jackknife._STEP", 0.001)
    # With small steps, and without the allowance for small samples, the two are the same thing.
    for module in ("propensity", "calibration", "prediction"):
        monkeypatch.setattr(
            f"mixest.estimators.nonresponse.{module}.residual_factor", lambda *_: 1.0
        )
    data = survey_with_gaps(400, invited)
    batch = adjusted(data, estimators="logit", compromise=0.5).details["y"].invited
    smooth = [ESTIMATORS[name] for name in WEIGHTINGS if ESTIMATORS[name].variance == "linearised"]
    assert len(smooth) >= 4
    for estimator in smooth:
        monkeypatch.setattr("mixest.inference.jackknife.adjustment", WEIGHTINGS[estimator.name])
        run = Run(estimator, estimator.function(batch), support_for(batch, estimator))
        assert_allclose(
            run.point.influence().variances(batch.sample),
            jackknife(batch, [run])[0].errors ** 2,
            rtol=0.005,
            err_msg=estimator.name,
        )


@pytest.mark.parametrize("design", ["midzuno", "brewer"])
def test_dihidars_formulas_are_unbiased_over_all_samples_and_answers(design):
    sizes, y = np.array([2.0, 3, 4, 5, 7, 8]), np.array([1.0, 4, 2, 8, 5, 9])
    propensities, shares = np.array([0.9, 0.4, 0.6, 0.7, 0.5, 0.8]), sizes / sizes.sum()
    first = shares * (1 - shares) / (1 - 2 * shares)

    def chance_of(units):
        if design == "midzuno":
            return shares[list(units)].sum() / 10 * (len(units) == 3)
        pairs = sum(
            first[i] / first.sum() * shares[j] / (1 - shares[i]) for i, j in permutations(units, 2)
        )
        return pairs / 2 / {3: 4, 4: 6}[len(units)]

    samples = {units: chance_of(units) for size in (3, 4) for units in combinations(range(6), size)}
    pi = np.array(
        [sum(chance for units, chance in samples.items() if k in units) for k in range(6)]
    )
    rows = []
    for units, chance in samples.items():
        own = np.array(units)
        for answers in product([0, 1], repeat=len(own)):
            values = y[own] * answers / propensities[own]
            variance = plug_in_variance(
                design, sizes, 3, own[None], values[None], propensities[own]
            )[0]
            rows.append(
                (
                    chance * np.where(answers, propensities[own], 1 - propensities[own]).prod(),
                    (values / pi[own]).sum() / 6,
                    variance,
                )
            )
    weights, means, variances = np.array(rows).T
    assert_allclose([weights.sum(), weights @ means], [1, y.mean()])
    assert_allclose(weights @ variances, weights @ (means - y.mean()) ** 2)


def test_hansen_hurwitz_is_unbiased_over_all_samples_and_follow_ups():
    data = pd.DataFrame({"x": [1.0, 2, 4, 7, 8, 9], "y": [1.0, 4, 2, 8, 15, 9], "domain": 1})
    expected = []
    for units in combinations(range(6), 5):
        silent = [unit for unit in units if unit > 2]
        found = []
        for again in combinations(silent, 2):
            marks = {"sampled": data.index.isin(units), "followed": data.index.isin(again)}
            stated = observed(data, list({*units} - {*silent} | {*again})).assign(**marks)
            found.append(
                means_of(
                    adjusted(stated, pi=None, response_x=None, estimators="hansen_hurwitz")
                ).item()
            )
        expected.append(np.mean(found))
    assert np.mean(expected) == pytest.approx(data["y"].mean())


@pytest.mark.parametrize(
    ("scenario", "sound", "unsound"),
    [
        (
            {"response": "uniform"},
            ["respondent_mean", "response_rate", "unweighted_mean", "lambda_composite"],
            [],
        ),
        (
            {"response": "uniform", "design": "informative"},
            ["ignorable", "respondent_mean"],
            ["unweighted_mean"],
        ),
        ({"response": "groups"}, ["response_groups"], ["respondent_mean"]),
        (
            {"response": "x", "design": "brewer"},
            ["logit", "direct", "em_assisted"],
            ["response_rate"],
        ),
        (
            {"response": "x", "response_x": None, "design": "midzuno"},
            ["bethlehem", "response_regression"],
            ["ignorable"],
        ),
        (
            {"response": "xy", "follow_up": 0.3},
            ["hansen_hurwitz", "nonignorable", "nonignorable_unweighted", "ratio_predictor"],
            ["logit"],
        ),
        (
            {"response": "xy", "design": "informative", "adjustment": "nonignorable"},
            ["nonignorable", "em_assisted"],
            ["nonignorable_unweighted"],
        ),
        (
            {"response": "x", "n": 1_000, "replications": 400},
            ["logit", "greg", "em_assisted", "em_regression"],
            ["respondent_mean"],
        ),
    ],
)
@pytest.mark.slow
def test_bias_vanishes_under_an_estimators_own_assumptions(scenario, sound, unsound):
    options = {
        "n": 400,
        "response_x": "w",
        "response_strength": 0.6,
        "replications": 1_000,
        "rng": 1,
    } | scenario
    data = world(1_000 if "n" in scenario else 20_000)
    result = mixest.compare(data, **COLUMNS, estimators=sound + unsound, **options)
    rows = result.to_frame().query("target == 'mean'").set_index("estimator")
    assert (rows["bias_ratio"][sound] < 20).all()
    with_intervals = [name for name in sound if not ESTIMATORS[name].needs_jackknife]
    assert with_intervals
    assert rows["coverage"][with_intervals].between(91.5, 98).all()
    assert (rows["bias_ratio"][unsound] > 50).all()
    sentence = robustness_sentence(rows.reset_index(), 0.95)
    assert all(ESTIMATORS[name].label in sentence for name in sound)


@pytest.mark.parametrize("kind", MECHANISMS)
def test_a_mechanism_has_its_response_rate(kind):
    checked = complete_population(world(), Variables(**COLUMNS))
    mechanism, model = (
        Mechanism(response=kind, response_rate=0.35, response_strength=1.5),
        response_model(world(), checked, Assumptions()),
    )
    propensities = mechanism.propensities(checked, model)
    assert propensities.mean() == pytest.approx(0.35)
    assert (propensities.std() > 0.1) == (kind != "uniform")
    assert (replace(mechanism, response_rate=1).propensities(checked, model) == 1).all()


def test_without_nonrespondents_nothing_changes():
    data = observed(population(), range(60)).assign(sampled=np.arange(240) < 60)
    found = mixest.estimate(data, **COLUMNS, sampled="sampled").to_frame()
    expected = estimates(data)
    assert_allclose(
        found[found["estimator"].isin(GENERAL)][["estimate", "se"]],
        expected[["estimate", "se"]],
        rtol=1e-6,
    )
    assert_allclose(rows_of(found, "nonignorable", "mean")["estimate"], data["y"].mean())


@pytest.mark.parametrize(
    ("answering", "options", "message"),
    [
        (lambda data: data["w"] > 0, {}, "x separates the respondents"),
        (
            lambda data: (data["w"] > data["w"].quantile(0.25)) & (data.index % 4 > 0),
            {},
            "No one answered in 1 response group",
        ),
        (lambda data: (data["x"] > 10.5) & (data.index % 4 > 0), {}, "chance outside 0 to 1"),
        (lambda data: data.index % 4 > 0, {"response_x": ["x", "w"]}, "weakly identified"),
        (lambda data: data.index < 3, {}, "No estimate"),
    ],
)
def test_hard_cases_are_explained(answering, options, message):
    data = world(400)
    stated = observed(data, answering(data) & (data.index < 150)).assign(sampled=data.index < 150)
    result = adjusted(stated, followed=None, pi=None, **options)
    assert message in " ".join(result.notes)
    table = result.to_frame()
    assert (table["note"][~np.isfinite(table[["estimate", "se"]]).all(axis=1)].str.len() > 0).all()


@pytest.mark.parametrize("adjustment", ["logit", "nonignorable", "hansen_hurwitz"])
def test_samples_without_respondents_are_counted(adjustment):
    options = {"response": "x", "response_rate": 0.1, "follow_up": 0.2, "adjustment": adjustment}
    result = mixest.compare(
        population(), **COLUMNS, n=10, replications=100, jackknife=True, rng=1, **options
    )
    assert rows_of(result.to_frame(), "respondent_mean", "mean")["failed"].item() > 10
    assert "no one answers" in " ".join(result.notes)


def test_refusals():
    data = survey_with_gaps()
    for options, message in (
        ({"sampled": "followed"}, "beside a value of y"),
        ({"sampled": "x"}, "neither yes nor no"),
        ({"sampled": None}, "marks who was sampled"),
        ({"followed": None, "estimators": "composite"}, "needs follow-up"),
        ({"response_x": "x", "adjustment": "nonignorable"}, "no solution"),
    ):
        with pytest.raises(mixest.MixestError, match=message):
            adjusted(data, **options)
    with pytest.raises(mixest.MixestError, match="there are none"):
        adjusted(data.assign(y=np.nan))
    with pytest.raises(mixest.MixestError, match="Name its mechanism"):
        mixest.compare(world(), **COLUMNS, n=30, response_rate=0.5)
    assert outcome_model(adjusted(data).details["y"].invited).converged.all()


@pytest.mark.slow
def test_the_studies():
    table = STUDIES["gamrot-2009"].compute(500, 1, None)
    ratios = (
        (table["computed"] / table["published"])
        .groupby([table["matrix"], table["estimator"]])
        .mean()
    )
    assert len(table) == 144
    assert_allclose(ratios.drop(("R4", "composite")), 1, atol=0.12)
    variances = STUDIES["dihidar-2014"].compute(500, 1, None)
    assert (variances["computed"] > 100).all()
    assert (variances["corrected"].abs() < variances["computed"] / 3).all()


def test_a_mechanism_that_breaks_the_fitted_model_is_pointed_out():
    def notes(**options):
        scenario = {"n": 100, "response": "xy", "replications": 5, "rng": 1}
        return " ".join(mixest.compare(world(), **COLUMNS, **scenario, **options).notes)

    assert "depend on “x”, but the response model with y assumes" in notes()
    for sound in ({"response_x": "w"}, {"response_strength": 0, "y_strength": 1}):
        assert "assumes that they do not" not in notes(**sound)


def test_a_response_model_without_a_fit_gives_no_estimate_rather_than_zero():
    options = {"y": "salary", "x": ["salbegin", "educ"], "domain": "group", "n": 120, "rng": 1}
    options |= {"response": "xy", "response_x": "educ", "adjustment": "nonignorable"}
    data = mixest.load_example("employees")
    table = mixest.compare(data, **options, estimators="direct", replications=100).replicates()
    means = table.query("target == 'domain_mean'")["estimate"]
    assert means.isna().any()
    assert means.min() >= data["salary"].min()
