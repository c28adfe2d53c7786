"""Differences between domains, with the covariance of their estimates allowed for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from mixest.arrays import Floats, divide
from mixest.errors import MixestError
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator
from mixest.estimators.information import information_for
from mixest.estimators.jackknife import jackknife_changes
from mixest.estimators.own.declaring import called
from mixest.estimators.own.deleting import deletion_changes
from mixest.estimators.proportions import effective_trials, most_trials, smoothed
from mixest.estimators.registry import estimators_for
from mixest.estimators.targets import TARGETS


def differences_table(batch: Batch, table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """For each pair of domains in the `table` of estimates: the first less the second."""
    layout, confidence = batch.survey.layout, batch.survey.method.confidence
    if layout.domain_count < 2:
        raise MixestError("Differences need two domains or more. Name a column of domains.")
    estimators, kinds = (
        estimators_for(batch.survey, names),
        (layout.means, layout.shares, layout.totals),
    )
    changes, figures, parts = (
        _changes(batch, estimators),
        table[["estimate", "se", "df"]].to_numpy(),
        [],
    )
    for estimator in estimators:
        own = figures[(table["estimator"] == estimator.name).to_numpy()]
        information = information_for(batch, estimator)
        most, kish = max(information.degrees[0].max(), 1), information.kish_sizes[0]
        if estimator.modelled:
            most, kish = np.nanmax(own[:, 2], initial=1), np.full(len(own), np.inf)
        own = np.column_stack([own, kish])
        correlations = _correlations(batch, estimator, changes.get(estimator))
        parts += [
            _pairs(own[kind], each, layout.ceilings[kind], most, confidence)
            for kind, each in zip(kinds, correlations, strict=True)
        ]
    labels = np.array(batch.population.labels, dtype=object)
    first, second = np.triu_indices(layout.domain_count, 1)
    keys = {
        "estimator": np.repeat([each.name for each in estimators], len(kinds) * len(first)),
        "target": np.tile(np.repeat(list(TARGETS)[: len(kinds)], len(first)), len(estimators)),
        "domain": pd.Series(np.tile(labels[first], len(parts)), dtype=object),
        "versus": pd.Series(np.tile(labels[second], len(parts)), dtype=object),
    }
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return pd.DataFrame(keys | columns)


def _pairs(
    figures: Floats, correlations: Floats, ceilings: Floats, most_degrees: float, confidence: float
) -> dict[str, Floats]:
    """`figures` (H, 4) has each estimate, standard error, degrees of freedom and Kish size."""
    (values, errors, degrees, kish), (first, second) = figures.T, np.triu_indices(len(figures), 1)

    def of_differences(errors: Floats) -> Floats:
        """Errors that cancel exactly do so by chance, and count as independent."""
        independent = errors[first] ** 2 + errors[second] ** 2
        variances = independent - 2 * correlations[first, second] * errors[first] * errors[second]
        return np.sqrt(np.where(variances > 1e-12 * independent, variances, independent))

    centres, spreads = _for_intervals(values, errors, ceilings, kish)
    own, other, spread = spreads[first] ** 2, spreads[second] ** 2, of_differences(spreads)
    # Welch's degrees of freedom; but domains that share their draws cannot add theirs up.
    welch = divide((own + other) ** 2, own**2 / degrees[first] + other**2 / degrees[second], 1.0)
    welch = welch.clip(max=most_degrees)
    gap, centre = values[first] - values[second], centres[first] - centres[second]
    reach, limits = (
        stdtrit(welch, (1 + confidence) / 2) * spread,
        np.nan_to_num(ceilings, nan=np.inf),
    )
    return {
        "estimate": gap,
        "se": of_differences(errors),
        "ci_low": np.minimum(centre - reach, gap).clip(-limits[second], limits[first]),
        "ci_high": np.maximum(centre + reach, gap).clip(-limits[second], limits[first]),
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


def _correlations(batch: Batch, estimator: Estimator, changes: Floats | None) -> list[Floats]:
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
        linearised = estimator.linearised(batch)
        covariances = [linearised.covariance(batch, kind) for kind in kinds]
    else:
        changes = np.zeros((1, layout.count)) if changes is None else np.nan_to_num(changes)
        covariances = [changes[:, kind].T @ changes[:, kind] for kind in kinds]
    spreads = [np.sqrt(np.diagonal(each)) for each in covariances]
    return [
        divide(each, np.outer(spread, spread), fill=0.0)
        for each, spread in zip(covariances, spreads, strict=True)
    ]


def _changes(batch: Batch, estimators: Sequence[Estimator]) -> dict[Estimator, Floats]:
    """The jackknife's changes (R, K), for the estimators that need it. Refits are shared."""
    changes = {}
    for estimator in (each for each in estimators if each.own):
        found = batch.shared(called, estimator.own)
        changes[estimator] = deletion_changes(found.caller, 0, found.figures[0, 0])
    if refitted := [each for each in estimators if each.needs_jackknife and not each.own]:
        parts = [part for _, part in jackknife_changes(batch, [each.function for each in refitted])]
        changes |= dict(zip(refitted, np.concatenate(parts, axis=1), strict=True))
    return changes
