"""What one survey's nonresponse looks like: Eideh's measures, and plain words."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.special import chdtrc, ndtr, stdtr

from mixest.analyses.estimate.diagnostics.finding import Diagnostic
from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse import calibration, propensity
from mixest.estimators.nonresponse.nonignorable import outcome_model, predictors_of_y
from mixest.estimators.nonresponse.weighting import model_of
from mixest.estimators.registry import declaration_of
from mixest.sampling.influence import Influence
from mixest.sampling.response.model import adjustment_sentence
from mixest.wording import counted, listed, number, quoted_list

# The usual rule for an instrument: below this F statistic it is weak.
_LEAST_F = 10
_LEAST_CHANCE = 0.05


def response_measures(batch: Batch) -> dict[str, float]:
    """All but the first two rest on the response model in x and y, and are NaN without a fit."""
    sample = batch.sample
    answered, model = sample.responses.responded[0] > 0, batch.once(outcome_model)
    y, design = sample.y[0, answered], sample.weights[0, answered]
    x, predictors = (part[0][:, answered] for part in predictors_of_y(batch))
    measures = {"response_rate": answered.mean(), "instrument_f": _f_statistic(y, x, predictors)}
    names = ("respondent_bias", "predictor_bias", "weight_variance", "wald_p", "regression_p")
    if not model.converged[0]:
        return measures | dict.fromkeys(names, np.nan)
    odds = 1 / model.propensities[0, answered] - 1
    weights = design * (1 + odds)

    def excess(weights: Floats) -> float:
        return float(divide(weights @ (y - y.mean()), weights.sum(), fill=0.0))

    silent, unsampled = np.count_nonzero(~answered), batch.frame.size - len(answered)
    gaps = (excess(weights) - excess(odds), excess(weights) - excess(weights - 1 - odds))
    answering = np.sqrt(sample.variance.fractions * (1 - model.propensities)) * model.own[:, -1]
    slope = Influence((model.own + model.common)[:, -1:], response_terms=answering[:, None])
    score = divide(abs(model.coefficients[0, -1]), np.sqrt(slope.variances(sample)[0, 0]))
    added = np.sqrt(_f_statistic(weights, predictors, np.vstack([predictors, y - y.mean()])))
    figures = (
        -excess(weights),
        silent * gaps[0] + unsampled * gaps[1],
        weights.var(ddof=1),
        2 * ndtr(-score),
        2 * stdtr(len(y) - len(predictors) - 1, -added),
    )
    return measures | dict(zip(names, map(float, figures), strict=True))


def diagnose_response(batch: Batch) -> Iterator[Diagnostic]:
    answers, model = batch.sample.responses, model_of(batch)
    answered = answers.responded[0] > 0
    followed = f", and {int(answers.followed.sum()):,} more on follow-up" * model.follow_up
    yield Diagnostic(
        "Response",
        f"{answered.sum():,} of {len(answered):,} sampled units answered{followed}. "
        f"{adjustment_sentence(model.adjustment)}",
    )
    if not answered.all():
        yield from _troubles(batch)
        yield from _ignorability(batch)


def diagnose_classes(invited: Batch, names: Iterable[str]) -> Iterator[Diagnostic]:
    """Whether response differs between classes that the adjusting estimators know nothing of."""
    responded, units = invited.sample.responses.responded[0], invited.sample.units[0]
    adjusters = [declaration_of(name).label for name in names if declaration_of(name).special]
    layout = {"strata": invited.survey.scheme.weighting_classes[units]}
    if ((domains := invited.frame.codes[units]) >= 0).all():
        layout["domains"] = domains
    for kind, codes in layout.items():
        counts, rate = np.bincount(codes), responded.mean()
        rates = divide(np.bincount(codes, responded), counts)[counts > 0]
        counts = counts[counts > 0]
        statistic = divide(counts @ (rates - rate) ** 2, rate * (1 - rate), fill=0.0)
        if adjusters and len(counts) > 1 and chdtrc(len(counts) - 1, statistic) < 0.01:
            yield Diagnostic(
                "Response by class",
                f"The response rate differs between the {kind}, from {rates.min():.0%} to "
                f"{rates.max():.0%}. {listed(adjusters)} may be biased by that, unless their own "
                f"response model has the {kind}. The general estimators allow for it.",
                warning=True,
            )


def _troubles(batch: Batch) -> Iterator[Diagnostic]:
    answered = batch.sample.responses.responded[0] > 0
    groups = model_of(batch).groups[batch.sample.units[0]]
    implied = batch.once(calibration.bethlehem).propensities[0, answered]
    logit = batch.once(propensity.logit)
    findings = {
        "Response model": (
            logit.converged is not None and not logit.converged[0],
            "x separates the respondents from the rest, so the logit has no maximum. Some "
            "nonrespondents resemble no one who answered, and no weighting stands in for them.",
        ),
        "Response chances": (
            logit.propensities[0, answered].min() < _LEAST_CHANCE,
            f"A respondent's fitted chance of answering is under {_LEAST_CHANCE:.0%}, so its logit "
            "weight is extreme.",
        ),
        "Response groups": (
            empty := len(set(groups) - set(groups[answered])),
            f"No one answered in {counted(empty, 'response group')}, which therefore gets the mean "
            "of the others. Merge groups.",
        ),
        "Bethlehem's weights": (
            outside := int(((implied <= 0) | (implied > 1 + 1e-9)).sum()),
            "Bethlehem's weights imply a chance outside 0 to 1 for "
            f"{counted(outside, 'respondent')}. They are used as they are.",
        ),
    }
    return (Diagnostic(topic, text, True) for topic, (found, text) in findings.items() if found)


def _ignorability(batch: Batch) -> Iterator[Diagnostic]:
    measures, names = response_measures(batch), model_of(batch).other_names
    if not measures["instrument_f"] >= _LEAST_F:
        reason = (
            f"{quoted_list(names)} adds too little" if names else "every x is in the response model"
        )
        yield Diagnostic(
            "Identification",
            "The response model in x and y is weakly identified: it needs an x that predicts y but "
            f"not the answer, and {reason}. Do not rely on the nonignorable estimators.",
            warning=True,
        )
    if np.isnan(measures["wald_p"]):
        return
    verdict = "depends" if measures["wald_p"] < 0.05 else "shows no dependence"
    yield Diagnostic(
        "Ignorability",
        f"If {quoted_list(names)} has no effect of its own on answering, answering {verdict} on y "
        f"(Wald test, {_p(measures['wald_p'])}), and the plain respondent mean is off by about "
        f"{number(measures['respondent_bias'], 2)}. Eideh's regression test gives "
        f"{_p(measures['regression_p'])}, but takes the fitted weights as known and rejects too "
        "often.",
    )
    yield Diagnostic(
        "Representativeness",
        "A respondent's weight is one over the chance of being sampled and answering. The variance "
        f"of these weights is {number(measures['weight_variance'], 3)}. It would be 0 if the "
        "respondents were a simple random sample of the population.",
    )


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def _f_statistic(y: Floats, fewer: Floats, more: Floats) -> float:
    """For the regressors (p, n) that `more` has beyond `fewer`."""
    gaps = y - y.mean()
    before, after = (np.sum((gaps - np.linalg.lstsq(x.T, gaps)[0] @ x) ** 2) for x in (fewer, more))
    added, left = len(more) - len(fewer), len(y) - len(more)
    if added == 0 or left < 1:
        return np.nan
    return float(divide(max(before - after, 0) / added, after / left, fill=np.inf))
