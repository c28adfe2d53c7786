"""Intervals for anything that lies between 0 and a known ceiling: proportions, shares and counts.

They are Korn and Graubard's (1998): Clopper and Pearson's interval for a binomial sample whose
number of trials, the effective sample size, would give the estimated variance.
"""

import numpy as np
from scipy.special import betaincinv

from mixest.arrays import Flags, Floats, divide, row_sums
from mixest.estimands import Targets

# Beyond this the beta quantiles lose digits, and the interval is all but a point.
_MOST_TRIALS = 1e12
_RARE_EVENTS = (3.7 / 1.96) ** 2


def possible(values: Floats, targets: Targets) -> Floats:
    """Cut a proportion's estimates (B, K) to their range. The totals follow the means."""
    values, means = values.copy(), values[:, targets["domain_mean"]]
    changes = np.nan_to_num((means.clip(0, 1) - means) * values[:, targets["domain_share"]])
    size = np.nan_to_num(targets.size)
    values[:, targets["domain_total"]] += size * changes
    values[:, targets["mean"]] += row_sums(changes)
    values[:, targets["total"]] += size * row_sums(changes)
    return np.where(targets.of_y & targets.bounded, values.clip(0, targets.ceilings), values)


def effective_trials(proportions: Floats, errors: Floats) -> Floats:
    """p (1 − p) / se², which is infinite where there is no error.

    A model can put p closer to 0 or 1 than its standard error, which no binomial sample does. The
    formula would then give next to no trials, so p is first mirrored about that distance.
    """
    distances = np.minimum(proportions, 1 - proportions).clip(0)
    distances = np.maximum(distances, 2 * errors - distances).clip(max=0.5)
    return divide(distances * (1 - distances), errors**2, fill=np.inf)


def most_trials(proportions: Floats, kish: Floats) -> Floats:
    """A cap on the trials, from Kish's effective sample size with its finite-population correction.

    A sample may miss a kind of unit that is up to 3.7 / `kish` of the population, and its variance
    then knows nothing of that kind. The cap keeps an interval wide enough to reach that far.
    """
    return kish * np.maximum(_events(proportions, kish) / _RARE_EVENTS, 1)


def is_common(proportions: Floats, kish: Floats) -> Flags:
    """Whether both answers occur so often that a binomial interval reaches that far by itself."""
    return _events(proportions, kish) > _RARE_EVENTS


def _events(proportions: Floats, kish: Floats) -> Floats:
    sizes = np.where(np.isinf(kish), 0.0, kish)
    return sizes * proportions.clip(0, 1) * (1 - proportions).clip(0, 1)


def smoothed(proportions: Floats, trials: Floats) -> tuple[Floats, Floats]:
    """Agresti and Caffo's (2000) estimate and standard error, after one more yes and no."""
    estimates = proportions + (1 - 2 * proportions) / (trials + 2)
    return estimates, np.sqrt((estimates * (1 - estimates)).clip(0) / (trials + 2))


def binomial_interval(
    proportions: Floats, trials: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """Clopper and Pearson's, for any positive number of trials. NaN trials give no interval."""
    low, high = (np.where(np.isnan(trials), np.nan, proportions.clip(0, 1)) for _ in range(2))
    tail, uncertain = (1 - confidence) / 2, np.isfinite(trials + proportions)
    # The quantiles are slow, and many samples have the same proportion and trials but for rounding.
    own, count = low[uncertain], trials[uncertain].clip(max=_MOST_TRIALS)
    keys = own.round(13) + 1j * np.log(count).round(11)
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    yes, no = (count[firsts] * each for each in (own[firsts], 1 - own[firsts]))
    # With under half a yes, the lower end would be 0 but for a far decimal place.
    low[uncertain] = np.where(yes > 0.5, betaincinv(yes, no + 1, tail), 0.0)[places]
    high[uncertain] = np.where(no > 0.5, betaincinv(yes + 1, no, 1 - tail), 1.0)[places]
    return low, high
