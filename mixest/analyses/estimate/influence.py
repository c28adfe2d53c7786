"""The table of each respondent's influence on one estimate."""

import numpy as np
import pandas as pd

from mixest.analyses.estimate.unit_names import unit_labels
from mixest.checks import look_up
from mixest.errors import MixestError
from mixest.estimands import Targets
from mixest.estimators.batch import Batch
from mixest.inference.conditional_bias import influence_of, unit_influences
from mixest.inference.evaluation import Evaluation
from mixest.wording import quoted


def target_position(targets: Targets, target: str, domain: object) -> int:
    """`target` is "mean", "total", "ratio" or "share", with or without "domain_" before it."""
    kinds = {each.name: each for each in targets.estimands.values() if each.level is None}
    estimand = look_up(kinds, str(target).removeprefix("domain_"), "target")
    if domain is None:
        if estimand.only_by_domain or target == estimand.domain_name:
            raise MixestError(f"The target {quoted(target)} is a domain's. Name one (domain=).")
        return targets[estimand.name].start
    codes = {str(label): code for code, label in enumerate(targets.records.labels)}
    return targets[estimand.domain_name].start + look_up(codes, str(domain), "domain")


def influence_table(
    batch: Batch, evaluation: Evaluation, position: int, rows: pd.DataFrame
) -> pd.DataFrame:
    """The largest share of the variance comes first. A figure with no estimate has no influence."""
    influence = influence_of(batch, evaluation.estimator, evaluation.point)
    (found,) = unit_influences(batch, influence, slice(position, position + 1))
    sample, figures = batch.sample, evaluation.estimates
    units, records = sample.units[0], sample.records
    missing = np.where(np.isnan(figures.values[0, position]), np.nan, 1.0)
    shown = figures.errors[0, position] != 0 and not figures.assumed[0, position]
    table = pd.DataFrame(
        {
            "y": records.y[units],
            "design_weight": sample.weights[0],
            "conditional_bias": found.conditional_biases[0] * missing * shown + 0.0,
            "variance_share": 100 * found.variance_shares[0] * (missing if shown else np.nan),
        },
        index=unit_labels(rows)[units],
    )
    # A unit that gave only its domain has no y, but still moves the shares.
    gave = (records.codes[units] >= 0) & records.divided | ~np.isnan(records.y[units])
    table = table.iloc[np.flatnonzero(gave)[np.argsort(units[gave], kind="stable")]]
    return table.sort_values("variance_share", ascending=False, kind="stable")
