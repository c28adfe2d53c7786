"""The linearised error of `em_assisted`."""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.assisted.correction import corrected_parts
from mixest.estimators.assisted.fallback import Corrected
from mixest.estimators.assisted.lines import assisted_lines, sample_regressors
from mixest.estimators.assisted.membership import unit_scale
from mixest.estimators.batch import Batch
from mixest.estimators.classical import Linearised
from mixest.estimators.targets import stack_targets

# Beyond this a unit all but fixes its own line, and its residual is too small to scale up.
_MOST_LEVERAGE = 0.75
# The residual of a unit that is as likely to be in a domain as not.
_DOUBT = 0.5


def em_assisted_linearised(batch: Batch) -> Linearised:
    """A fit lies closer to its own sample than to the frame, so residuals are scaled up.

    A unit's residual from its domain's line is divided by 1 − leverage, as a jackknife would; the
    rest of its contribution by the root of 1 − its share of the domain's weight.
    """
    means, shares = batch.shared(corrected_parts)
    size, lines = batch.population.size, batch.shared(assisted_lines)
    regressors = batch.shared(sample_regressors)
    own = batch.members * (batch.y[:, None] - lines.level[..., None] - lines.rises(regressors))
    domain_weights = np.take_along_axis(batch.moments.weight, batch.codes, axis=1)
    pull = divide(batch.weights, domain_weights, fill=0.0)
    gaps = regressors[:, None] - lines.centre[..., None]
    distances = np.einsum("bhin,bhin,bhn->bn", lines.precision @ gaps, gaps, batch.members)
    leverage = pull + batch.weights * batch.shared(unit_scale) * distances
    kept = np.sqrt(1 - np.minimum(pull, _MOST_LEVERAGE))
    extra = kept / (1 - np.minimum(leverage, _MOST_LEVERAGE)) - 1
    inverse_sizes = divide(1.0, size * shares.values, fill=0.0)
    residuals = means.residuals + own * extra[:, None] * inverse_sizes[..., None]
    totals = shares.values[..., None] * residuals + means.values[..., None] * shares.residuals
    contributions = stack_targets(residuals, shares.residuals, size * totals, size)
    contributions *= (batch.weights / kept)[:, None]
    floor = _least_variances(batch, means, shares)
    return Linearised(contributions, len(batch.population.x_names), tail_aware=True, floor=floor)


def _least_variances(batch: Batch, means: Corrected, shares: Corrected) -> Floats:
    """A sample that x classifies without fault does not show that x classifies the frame so.

    So a share, and the total that rests on it, has at least the variance of one doubtful unit.
    """
    layout, size, design = batch.survey.layout, batch.population.size, batch.variance
    squares = (batch.weights**2 * (1 - design.probabilities)).sum(axis=1, keepdims=True)
    one_unit = divide(squares, design.random.sum(axis=1, keepdims=True), fill=0.0)
    doubt = one_unit * (shares.part * _DOUBT) ** 2
    floor = np.zeros((len(doubt), layout.count))
    floor[:, layout.shares], floor[:, layout.totals] = doubt / size**2, doubt * means.values**2
    return floor
