"""Differences between domains, with the covariance of their estimates allowed for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from mixest.arrays import Floats, divide
from mixest.errors import MixestError
from mixest.inference.evaluation import ROUNDING, Evaluation
from mixest.inference.known_figures import cap_sizes
from mixest.inference.proportions import effective_trials, most_trials, smoothed


def differences_table(evaluations: Sequence[Evaluation]) -> pd.DataFrame:
    """For a batch of one, and each pair of domains: the first less the second."""
    survey = evaluations[0].support.survey
    targets, labels = survey.targets, np.array(survey.records.labels, dtype=object)
    if len(labels) < 2:
        raise MixestError("Differences need two domains or more. Name a column of domains.")
    first, second = (
        pd.Series(labels[each], dtype=object) for each in np.triu_indices(len(labels), 1)
    )
    parts = []
    for each in evaluations:
        found = each.estimates
        errors = np.where(found.assumed & targets.quantiles, np.nan, found.errors)
        degrees = np.where(np.isnan(errors), np.nan, found.degrees)
        most, kish = max(each.support.degrees.max(), 1), cap_sizes(each, found.values, errors)
        if each.point.model_errors:
            most = np.nanmax(degrees, initial=1)
        figures = np.vstack([found.values, errors, degrees, kish, targets.ceilings])
        for name, estimand in targets.estimands.items():
            if name == estimand.name or not each.estimator.gives(estimand):
                continue
            correlations = _correlations(each, name)
            pairs = _pairs(figures[:, targets[name]], correlations, most, survey.method.confidence)
            keys = {"estimator": each.estimator.name, "target": name}
            parts.append(pd.DataFrame({**keys, "domain": first, "versus": second, **pairs}))
    return pd.concat(parts, ignore_index=True)


def _correlations(evaluation: Evaluation, name: str) -> Floats:
    support = evaluation.support
    # A known domain's total is its size times its mean.
    if name == "domain_total" and support.targets.domain_sizes is not None:
        name = name if evaluation.estimator.own else "domain_mean"
    covariance = evaluation.covariance.among(name)
    spreads = np.sqrt(np.diagonal(covariance))
    # Rounding error has no correlation to speak of.
    spreads *= spreads > ROUNDING * support.scales[0, support.targets[name]]
    return divide(covariance, np.outer(spreads, spreads), fill=0.0)


def _pairs(
    figures: Floats, correlations: Floats, most_degrees: float, confidence: float
) -> dict[str, Floats]:
    """`figures` (5, H) has the estimates, errors, degrees of freedom, Kish sizes and ceilings."""
    values, errors, degrees, kish, ceilings = figures
    first, second = np.triu_indices(len(values), 1)

    def of_differences(errors: Floats) -> Floats:
        """Errors that cancel exactly do so by chance, and count as independent."""
        independent = errors[first] ** 2 + errors[second] ** 2
        variances = independent - 2 * correlations[first, second] * errors[first] * errors[second]
        return np.sqrt(np.where(variances > 1e-12 * independent, variances, independent))

    centres, spreads = _for_intervals(values, errors, ceilings, kish)
    own, other, error = spreads[first] ** 2, spreads[second] ** 2, of_differences(errors)
    # Two errors that move together may cancel once they are widened, though they did not before.
    spread = np.maximum(of_differences(spreads), error)
    # Welch's degrees of freedom; but domains that share their draws cannot add theirs up.
    welch = divide((own + other) ** 2, own**2 / degrees[first] + other**2 / degrees[second], 1.0)
    welch = welch.clip(max=most_degrees)
    gap, centre = values[first] - values[second], centres[first] - centres[second]
    half_width = stdtrit(welch, (1 + confidence) / 2) * spread
    limits = np.nan_to_num(ceilings, nan=np.inf)
    return {
        "estimate": gap,
        "se": error,
        "ci_low": np.minimum(centre - half_width, gap).clip(-limits[second], limits[first]),
        "ci_high": np.maximum(centre + half_width, gap).clip(-limits[second], limits[first]),
        "p_value": 2 * stdtr(welch, -divide(np.abs(centre), spread)),
    }


def _for_intervals(
    values: Floats, errors: Floats, ceilings: Floats, kish: Floats
) -> tuple[Floats, Floats]:
    """Each domain's centre and standard error; for proportions, Agresti and Caffo's."""
    if np.isnan(ceilings).all():
        return values, errors
    proportions, spreads = (divide(each, ceilings, fill=0.0) for each in (values, errors))
    trials = np.minimum(effective_trials(proportions, spreads), most_trials(proportions, kish))
    centres, wider = smoothed(proportions.clip(0, 1), np.where(errors == 0, np.inf, trials))
    return ceilings * centres, np.maximum(ceilings * wider, errors)
