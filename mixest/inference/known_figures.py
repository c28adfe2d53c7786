"""Shares and proportions that the strata or a calibration hold fixed.

Their error vanishes, or nearly. So does that of a rare answer which the sample all but missed, but
that one is unknown and gets a cautious interval. The two must be told apart.
"""

import numpy as np

from mixest.arrays import Flags, Floats, divide, row_sums
from mixest.inference.covariance import Run
from mixest.inference.proportions import is_common

# Chance does not make the error vanish in this many independent comparisons.
_EVIDENT_DEGREES = 10
# Rounded weights miss a known share by this part of it at most.
_ROUNDING = 0.02


def held_fixed(run: Run, values: Floats, constant: Flags) -> Flags:
    """The targets (B, K) that are known exactly if their error vanishes."""
    support, survey, targets = run.support, run.support.survey, run.support.targets
    held, shares, sizes = (
        np.zeros(values.shape, dtype=bool),
        targets["domain_share"],
        survey.known_sizes,
    )
    controls, evident = survey.auxiliary.control_columns, support.degrees >= _EVIDENT_DEGREES
    if survey.auxiliary.population and sizes is not None:
        held[:, shares] = np.abs(values[:, shares] - sizes / targets.size) < 1e-9
    elif survey.auxiliary.population is None or survey.scheme.replicates:
        named = survey.records.is_divided_by(controls)
        whole = np.isclose(row_sums(values[:, shares]), 1, _ROUNDING)
        held[:, shares] = (~constant & (evident | named))[:, shares] & whole
        if sizes is not None:
            held[:, shares] &= np.isclose(values[:, shares], sizes / sizes.sum(), _ROUNDING)
    if targets.proportion:
        named = survey.records.y_name in controls
        fixed = named | (evident & _calibrated_and_common(run, values))
        held |= targets.of_y & targets.linear & ~constant & fixed
    return held


def cap_sizes(run: Run, values: Floats, errors: Floats) -> Floats:
    """The sizes (B, K) that cap a proportion's trials. They are infinite where none is due.

    An error well under the part of one unit cannot come from a few units that break a pattern.
    """
    kish = run.support.kish_sizes
    if run.point.model_errors is not None:
        return np.full(kish.shape, np.inf)
    slight = divide(errors, run.support.targets.ceilings) < divide(0.5, kish)
    return np.where(slight & _calibrated_and_common(run, values), np.inf, kish)


def _calibrated_and_common(run: Run, values: Floats) -> Flags:
    """Whether a calibration that no frame can check may fix an answer which is not rare."""
    survey, targets = run.support.survey, run.support.targets
    by_totals = run.estimator.calibrates and survey.auxiliary.population is None
    if not (by_totals or survey.scheme.replicates):
        return np.zeros(values.shape, dtype=bool)
    means = np.hstack([values[:, targets["domain_mean"]], values[:, targets["mean"]]])
    proportions = np.where(targets.of_y, means[:, targets.groups], values)
    return is_common(proportions, run.support.kish_sizes)
