"""Differences between domains, with the covariance of their estimates allowed for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from mixest.arrays import Floats, divide
from mixest.errors import MixestError
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator
from mixest.estimators.jackknife import jackknife_changes
from mixest.estimators.own.declaring import called
from mixest.estimators.own.deleting import deletion_changes
from mixest.estimators.registry import estimators_for


def differences_table(batch: Batch, table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """For each pair of domains in the `table` of estimates: the first less the second."""
    layout, confidence = batch.survey.layout, batch.survey.method.confidence
    if layout.domain_count < 2:
        raise MixestError("Differences need two domains or more. Name a column of domains.")
    first, second = np.triu_indices(layout.domain_count, 1)
    labels, parts = np.array(batch.population.labels, dtype=object), []
    for estimator in estimators_for(batch.survey, names):
        rows = table[table["estimator"] == estimator.name]
        kinds = (layout.means, layout.shares, layout.totals)
        for kind, correlations in zip(kinds, _correlations(batch, estimator), strict=True):
            values, errors, degrees = rows.iloc[kind][["estimate", "se", "df"]].to_numpy().T
            own, other = errors[first] ** 2, errors[second] ** 2
            shared = correlations[first, second] * errors[first] * errors[second]
            gap, error = values[first] - values[second], np.sqrt((own + other - 2 * shared).clip(0))
            # Welch's degrees of freedom, from each domain's own.
            welch = divide(
                (own + other) ** 2, own**2 / degrees[first] + other**2 / degrees[second], 1.0
            )
            reach = stdtrit(welch, (1 + confidence) / 2) * error
            columns = {
                "estimator": estimator.name,
                "target": rows["target"].iloc[kind.start],
                "domain": pd.Series(labels[first], dtype=object),
                "versus": pd.Series(labels[second], dtype=object),
                "estimate": gap,
                "se": error,
                "ci_low": gap - reach,
                "ci_high": gap + reach,
                "p_value": 2 * stdtr(welch, -divide(np.abs(gap), error)),
            }
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _correlations(batch: Batch, estimator: Estimator) -> list[Floats]:
    """Among the domains' means, shares and totals, each (H, H).

    They are applied to the table's standard errors, so that whatever widens those carries over.
    """
    layout = batch.survey.layout
    kinds = [layout.means, layout.shares, layout.totals]
    if batch.population.domain_known and not estimator.own:
        kinds[2] = layout.means
    if estimator.modelled:
        covariances = [batch.shared(estimator.modelled).covariance()] * 3
    elif estimator.linearised:
        contributions = np.nan_to_num(estimator.linearised(batch).contributions)
        covariances = [batch.variance.covariance(contributions[:, kind]) for kind in kinds]
    else:
        changes = np.nan_to_num(_changes(batch, estimator))
        covariances = [changes[:, kind].T @ changes[:, kind] for kind in kinds]
    spreads = [np.sqrt(np.diagonal(each)) for each in covariances]
    return [
        divide(each, np.outer(spread, spread), fill=0.0)
        for each, spread in zip(covariances, spreads, strict=True)
    ]


def _changes(batch: Batch, estimator: Estimator) -> Floats:
    if estimator.own:
        found = batch.shared(called, estimator.own)
        return deletion_changes(found.caller, 0, found.figures[0, 0])
    return np.vstack([each[0] for _, each in jackknife_changes(batch, [estimator.function])])
