"""The table of one sample's estimates, with the reason for each gap in it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixest.arrays import divide
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse.declarations import WEIGHTINGS
from mixest.inference.design_effects import reference_variances
from mixest.inference.evaluation import Evaluation

NOT_ESTIMATED = "Your function does not estimate this."


def estimates_table(
    batch: Batch, evaluations: Sequence[Evaluation], resample: bool
) -> pd.DataFrame:
    """A row's label, modulo K, is its target's position."""
    keys, parts = batch.targets.columns(), []
    for each in evaluations:
        found, reference = each.estimates, reference_variances(batch, each)
        low, high = found.intervals(batch.targets, batch.survey.method.confidence)
        values, errors = found.values[0], found.errors[0]
        # A quantile has the design effect of the distribution function there.
        own = np.where(each.estimator.own is None, each.covariance.errors[0] + 0 * errors, np.nan)
        variances = np.where(batch.targets.quantiles, own, errors) ** 2
        columns = {
            "n": each.support.counts[0],
            "estimate": values,
            "se": errors,
            "ci_low": low[0],
            "ci_high": high[0],
            "cv": 100 * divide(errors, np.abs(values)),
            "design_effect": np.where(found.assumed[0], np.nan, divide(variances, reference)),
            "df": np.where(np.isnan(errors), np.nan, found.degrees[0]),
            "note": _reasons(batch, each, resample),
        }
        parts.append(pd.DataFrame({"estimator": each.estimator.name, **keys, **columns}))
    given = [batch.targets.where(each.estimator.gives) for each in evaluations]
    return pd.concat(parts, ignore_index=True)[np.concatenate(given)]


def _reasons(batch: Batch, evaluation: Evaluation, resample: bool) -> list[str]:
    estimator, support, found = evaluation.estimator, evaluation.support, evaluation.estimates
    targets, variance = batch.targets, batch.sample.variance
    lacking, missing = np.isnan(found.errors[0]), np.isnan(found.values[0])
    own, modelled = estimator.own is not None, evaluation.point.model_errors is not None
    # A function that gives no figure of a kind has left that kind out.
    blank = np.hstack(
        [missing[targets[name]] & missing[targets[name]].all() for name in targets.estimands]
    )
    empty = support.counts[0] == 0
    # With a share but no y, the domain has sampled units that did not answer.
    silent = (
        empty & np.append(support.counts[0, targets["domain_share"]] > 0, False)[targets.groups]
    )
    adjusted = batch.survey.response and not own and estimator.name not in WEIGHTINGS
    failures = filter(None, [estimator.failure, "the response model has no fit" * bool(adjusted)])
    cases = {
        NOT_ESTIMATED: own & blank & ~missing.all(),
        "No estimate: a total needs weights that add up to the population, or its size "
        "(population_size=).": missing
        & targets.where(lambda estimand: estimand.additive and batch.survey.scheme.relative),
        "No estimate: no sampled unit in the domain has y.": missing & silent,
        "No estimate: the sample has no unit in the domain.": missing & empty,
        "No estimate: the total of the denominator is 0.": (
            missing & targets.of_two & ~np.isnan(found.values[0, targets["mean"]])
        ),
        f"No estimate: {', or where '.join(failures) or 'the fit failed'}.": missing,
        "No interval can be given: the sample has clusters, which EBLUP's model leaves out.": (
            lacking & modelled & (variance.clusters is not None)
        ),
        "Predicted by the model alone: the sample has no unit in the domain.": (
            modelled & empty & targets.of_y
        ),
        "The sample shows no variation here, so the error is a cautious one, from the number of "
        "independent draws.": found.assumed[0] & targets.bounded,
        "So many sampled units have exactly this value that the interval holds no other.": (
            ~lacking & found.assumed[0] & targets.quantiles
        ),
        "Many sampled units have exactly this value, so the interval goes in steps.": (
            ~lacking & evaluation.quantiles.tied[0]
        ),
        "": ~lacking,
        "No interval can be given: a quantile has no jackknife error. Your function may state "
        "one.": own & targets.quantiles,
        "No interval: the jackknife is switched off.": lacking
        & (estimator.needs_jackknife and not resample),
        f"No interval can be given: {estimator.no_error}.": lacking & bool(estimator.no_error),
        "No interval can be given: the sample has no unit in the domain.": empty,
        "No interval can be given: the domain has under two units or clusters drawn at random.": (
            support.too_few[0]
        ),
        "No interval can be given: y is the same in all the sampled units.": (
            support.constant[0] & targets.of_y
        ),
        "No interval can be given: it would reach beyond the sampled values. This quantile needs "
        "more units.": evaluation.quantiles.beyond[0],
        "No interval can be given: the estimator fits the sampled units exactly, so that they show "
        "nothing of its error.": found.assumed[0],
        "No interval can be given: a stratum has only one unit or cluster drawn at random. Merge "
        'it with a similar stratum, or centre it (lonely="centre").': lacking
        & variance.lonely.any(),
        "No interval can be given: the estimator fails with some of the replicate weights. If the "
        "weights have bounds, widen them.": lacking & (batch.survey.scheme.replicates is not None),
        "No interval can be given: your function fails once a unit is left out.": lacking & own,
        "No interval can be given: the sample is too small for this estimator.": lacking,
    }
    return np.select(list(cases.values()), list(cases), "").tolist()
