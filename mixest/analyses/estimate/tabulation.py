"""The table of one sample's estimates, with the reason for each gap in it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch
from mixest.estimators.classical.reweighting import direct_residuals
from mixest.estimators.declaration import Estimator
from mixest.estimators.estimates import Estimates
from mixest.estimators.evaluation import evaluate
from mixest.estimators.information import Information, information_for
from mixest.estimators.nonresponse.adjusted import domain_respondents, observed_units
from mixest.estimators.nonresponse.item import asked_domains
from mixest.estimators.registry import estimators_for
from mixest.estimators.targets import target_columns

NOT_ESTIMATED = "Your function does not estimate this."


def estimates_table(batch: Batch, names: Sequence[str], resample: bool = True) -> pd.DataFrame:
    survey, estimators = batch.survey, estimators_for(batch.survey, names)
    reference = _simple_random_variances(batch)
    parts: list[dict[str, Any]] = []
    for estimator, found in zip(
        estimators, evaluate(batch, estimators, resample=resample), strict=True
    ):
        information = information_for(batch, estimator)
        low, high = found.intervals(survey.layout, survey.method.confidence)
        values, errors = found.values[0], found.errors[0]
        columns = {
            "n": information.counts[0],
            "estimate": values,
            "se": errors,
            "ci_low": low[0],
            "ci_high": high[0],
            "cv": 100 * divide(errors, np.abs(values)),
            "design_effect": np.where(found.assumed[0], np.nan, divide(errors**2, reference)),
            "df": np.where(np.isnan(errors), np.nan, found.degrees[0]),
            "note": _reasons(batch, information, estimator, found, resample),
        }
        parts.append(columns)
    targets = target_columns(batch.population.labels)
    return pd.DataFrame(
        {
            "estimator": np.repeat([each.name for each in estimators], survey.layout.count),
            **{
                name: pd.concat([cells] * len(parts), ignore_index=True)
                for name, cells in targets.items()
            },
            **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
        }
    )


def _simple_random_variances(invited: Batch) -> Floats:
    """What the direct estimator's variance (K) would be in a simple random sample of this size."""
    batch, layout = observed_units(invited), invited.survey.layout
    size, weights = batch.population.size, batch.weights[0]
    count = int(np.count_nonzero(weights))
    spread = batch.shared(direct_residuals)[0] ** 2 @ weights / weights.sum()
    variances = size * max(size - count, 0) * spread / max(count - 1, 1)
    if batch.survey.item_response is not None:
        of_domains = _simple_random_variances(invited.shared(domain_respondents))
        variances[layout.shares] = of_domains[layout.shares]
        if not asked_domains(batch).all():
            variances[-2:] = np.nan
    if batch.population.domain_known:
        variances[layout.shares] = 0
        variances[layout.totals] = variances[layout.means] * batch.population.domain_sizes**2.0
    return variances


def _reasons(
    batch: Batch, information: Information, estimator: Estimator, found: Estimates, resample: bool
) -> list[str]:
    lacking = np.isnan(found.errors[0])
    exact = np.zeros_like(lacking)
    exact[batch.survey.layout.shares] = True
    own, missing = estimator.own is not None, np.isnan(found.values[0])
    # A function that gives no figure of a kind has left that kind out.
    kinds = target_columns(batch.population.labels)["target"]
    blank = pd.Series(missing).groupby(kinds).transform("all").to_numpy()
    empty, proportion = information.counts[0] == 0, ~np.isnan(batch.survey.layout.ceilings)
    # With a share but no y, the domain has sampled units that did not answer.
    silent = np.append(information.counts[0, batch.survey.layout.shares] > 0, False)
    silent = empty & silent[batch.survey.layout.groups]
    cases = {
        NOT_ESTIMATED: own & blank & ~missing.all(),
        "No estimate: no sampled unit in the domain has y.": missing & silent,
        "No estimate: the sample has no unit in the domain.": missing & empty,
        f"No estimate: {estimator.failure or 'the fit failed'}.": missing,
        "No interval can be given: the sample has clusters, which EBLUP's model leaves out.": (
            lacking & bool(estimator.modelled) & (batch.variance.clusters is not None)
        ),
        "Predicted by the model alone: the sample has no unit in the domain.": (
            bool(estimator.modelled) & empty & ~exact
        ),
        "The sample shows no variation here, so the error is a cautious one, from the number of "
        "independent draws.": found.assumed[0] & proportion,
        "": ~lacking,
        "No interval: the jackknife is switched off.": lacking
        & (estimator.needs_jackknife and not resample),
        f"No interval can be given: {estimator.no_error}.": lacking & bool(estimator.no_error),
        "No interval can be given: the sample has no unit in the domain.": empty,
        "No interval can be given: the domain has under two units or clusters drawn at random.": (
            information.too_few[0]
        ),
        "No interval can be given: y is the same in all the sampled units.": (
            information.constant[0] & ~exact
        ),
        "No interval can be given: the estimator fits the sampled units exactly, so that they show "
        "nothing of its error.": found.assumed[0],
        "No interval can be given: a stratum has only one unit or cluster drawn at random. Merge "
        "it with a similar stratum.": lacking & batch.variance.lonely.any(),
        "No interval can be given: your function fails once a unit is left out.": lacking & own,
        "No interval can be given: the sample is too small for this estimator.": lacking,
    }
    return np.select(list(cases.values()), list(cases), "").tolist()
