"""The estimators of Gamrot (2009) that use a followed-up subsample of the nonrespondents."""

from dataclasses import replace

import numpy as np

from mixest.arrays import Floats, Integers, divide
from mixest.compiled import kernel, with_twin
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse.calibration import RespondentRegression, response_regression
from mixest.estimators.nonresponse.propensity import within_groups
from mixest.estimators.nonresponse.weighting import Weighting, model_of
from mixest.models.mixture.components import Densities, densities
from mixest.models.mixture.frame import plain_parts
from mixest.models.moments import domain_moments


def hansen_hurwitz(batch: Batch) -> Weighting:
    """Equation 5: the followed-up units stand for all the nonrespondents."""
    sample = batch.sample
    responses = sample.responses
    weighting = within_groups(sample, _classes(batch), responses.responded + responses.followed)
    silent = ((responses.responded == 0) & (sample.weights > 0)).sum(axis=1)
    unknown = (np.count_nonzero(responses.followed, axis=1) == 1) & (silent > 1)

    def linearise(variables: Floats) -> tuple[Floats, Floats]:
        return weighting.linearise(np.where(unknown[:, None, None], np.nan, variables))

    return replace(weighting, linearise=linearise)


def discriminant(batch: Batch) -> Weighting:
    """Equation 6: the respondents' part is the share of the frame that is classed with them."""
    sample = batch.sample
    responses, classes = sample.responses, batch.once(_discriminant_functions)
    x = model_of(batch).x
    share = _first_class_share(x, classes.offset, classes.whitening, classes.mean)[:, None]
    first, second = (
        divide(seen, seen.sum(axis=1, keepdims=True), fill=0.0)
        for seen in (sample.weights * responses.responded, sample.weights * responses.followed)
    )
    return Weighting(share * first + (1 - share) * second, np.ones_like(first), _too_rough)


def composite(batch: Batch) -> Weighting:
    """Equation 13: regression and discriminant, weighted by R² and the share classed right."""
    sample = batch.sample
    regression = batch.once(RespondentRegression)
    gaps = sample.y - (regression.parts * sample.y).sum(axis=1, keepdims=True)
    explained, spread = (
        (regression.parts * values**2).sum(axis=1, keepdims=True)
        for values in (regression.fitted(gaps[:, None])[:, 0], gaps)
    )
    fit = divide(explained, spread, fill=0.0)
    logs = batch.once(_discriminant_functions).logs(sample.gather(model_of(batch).x))
    right = (logs.argmax(axis=1) == _classes(batch)) * sample.weights
    accuracy = divide(right.sum(axis=1, keepdims=True), regression.total, fill=0.0)
    part = divide(fit, fit + accuracy, fill=0.0)
    first = divide(batch.once(response_regression).weights, regression.total, fill=0.0)
    second = batch.once(discriminant)
    return replace(second, weights=part * first + (1 - part) * second.weights)


def _too_rough(variables: Floats) -> tuple[Floats, Floats]:
    return np.nan * variables, np.nan * variables


def _classes(batch: Batch) -> Integers:
    """0 for a respondent and 1 for a nonrespondent."""
    return (batch.sample.responses.responded == 0).astype(batch.sample.codes.dtype)


def _discriminant_functions(batch: Batch) -> Densities:
    """A normal density for each class, with its share of the sample as its prior."""
    return densities(
        domain_moments(
            batch.sample.gather(model_of(batch).x), _classes(batch), batch.sample.weights, 2
        )
    )


def _plain_share(x: Floats, offset: Floats, whitening: Floats, mean: Floats) -> Floats:
    classes, parts = Densities(offset, whitening, mean), plain_parts(x.shape[1], mean.size)
    ahead = ((np.diff(classes.logs(x[:, part]), axis=1) <= 0).sum(axis=(1, 2)) for part in parts)
    return np.sum([*ahead], axis=0) / x.shape[1]


@with_twin(_plain_share)
@kernel
def _first_class_share(x: Floats, offset: Floats, whitening: Floats, mean: Floats) -> Floats:
    """For each sample, the share of the points x (q, N) where the first density is higher."""
    shares = np.zeros(len(offset))
    lead, work = np.empty(512), np.empty(512)
    for start in range(0, x.shape[1], len(lead)):
        size = min(len(lead), x.shape[1] - start)
        for sample in range(len(offset)):
            lead[:] = offset[sample, 0] - offset[sample, 1]
            for side in range(2):
                for row in range(len(x)):
                    work[:] = 0.0
                    for column in range(row + 1):
                        values = x[column, start : start + size]
                        factor = whitening[sample, side, row, column]
                        centre = mean[sample, side, column]
                        for unit in range(size):
                            work[unit] += factor * (values[unit] - centre)
                    for unit in range(size):
                        lead[unit] += (2 * side - 1) * work[unit] * work[unit]
            ahead = 0
            for unit in range(size):
                ahead += lead[unit] >= 0
            shares[sample] += ahead / x.shape[1]
    return shares
