"""The table of one sample's estimates, with the reason for each gap in it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixest.arrays import Flags, divide
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse.declarations import WEIGHTINGS
from mixest.inference.design_effects import reference_variances
from mixest.inference.evaluation import Evaluation
from mixest.inference.known_figures import cap_sizes
from mixest.inference.proportions import effective_trials, most_trials

NOT_ESTIMATED = "Your function does not estimate this."
# An interval that is this many times wider than its error suggests needs a word.
_WIDER = 2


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
    remarks = {remark: rows[0] for remark, rows in evaluation.covariance.remarks.items()}
    failed = np.isnan(evaluation.covariance.errors[0])
    cases = {
        NOT_ESTIMATED: own & blank & ~missing.all(),
        "No estimate: a total needs weights that add up to the population, or its size "
        "(population_size=).": missing
        & targets.where(lambda estimand: estimand.additive and batch.survey.scheme.relative),
        "No estimate: no sampled unit in the domain has both y and the denominator.": (
            missing & silent & targets.of_two & (support.of_ratios is not None)
        ),
        "No estimate: no sampled unit in the domain has y.": missing & silent,
        "No estimate: the sample has no unit in the domain.": missing & empty,
        "No estimate: the total of the denominator is 0.": (
            missing & targets.of_two & ~np.isnan(found.values[0, targets["mean"]])
        ),
        f"No estimate: {', or where '.join(failures) or 'the fit failed'}.": missing,
        "No interval can be given: the sample has clusters, which EBLUP's model leaves out.": (
            lacking & modelled & (batch.survey.scheme.cluster_codes is not None)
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
        "The strata or a calibration fix this figure, since y follows from them in the sample.": (
            (found.errors[0] == 0)
            & targets.of_y
            & targets.proportion
            & ~support.complete[0]
            & (not own)
        ),
        "The interval is wider than the error suggests. It allows for a kind of unit that is too "
        "rare to have been sampled, and that would not fit the sample's pattern.": _capped(
            evaluation
        ),
        **{remark: rows & (~lacking | failed) for remark, rows in remarks.items()},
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
        "No interval can be given: your function fails once a unit is left out.": lacking & own,
        "No interval can be given: the sample is too small for this estimator.": lacking,
    }
    return np.select(list(cases.values()), list(cases), "").tolist()


def _capped(evaluation: Evaluation) -> Flags:
    found, ceilings = evaluation.estimates, evaluation.support.targets.ceilings
    proportions, errors = (divide(each, ceilings) for each in (found.values, found.errors))
    most = most_trials(proportions, cap_sizes(evaluation, found.values, found.errors))
    return ((errors > 0) & (effective_trials(proportions, errors) > _WIDER**2 * most))[0]
