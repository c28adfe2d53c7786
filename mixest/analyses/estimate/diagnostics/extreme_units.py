"""Name the unsampled units on which an estimate of `em_assisted` hangs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mixest.analyses.estimate.diagnostics.finding import Diagnostic
from mixest.analyses.estimate.unit_names import unit_in_words
from mixest.estimators.assisted.constants import EXTRAPOLATION
from mixest.estimators.assisted.estimator import em_assisted, working_model
from mixest.estimators.assisted.predictions import WorkingModel
from mixest.estimators.batch import Batch
from mixest.wording import OfOneUnit, counted, listed, number, quoted

_MOST_NAMED = 5


def diagnose_extreme_units(batch: Batch, rows: pd.DataFrame) -> Iterator[Diagnostic]:
    """A giant lies beyond the sample's range, and alone adds more variance than the whole sample.

    `rows` is the frame with its id column alone, or with none.
    """
    population, sample, targets = batch.frame, batch.sample, batch.targets
    model, found = batch.once(working_model), batch.once(em_assisted)
    assert found.influence is not None
    sampled = sample.variance.of_totals(found.influence().values)[0]
    sizes = population.size * found.values[0, targets["domain_share"]]
    allowed = np.append(sampled[targets["domain_mean"]] * sizes**2, sampled[targets["total"]])
    # NaN marks a figure with no interval, and 0 one without error: neither has a giant.
    allowed = np.where((allowed > 0) & np.append(sample.counts[0] > 1, True), allowed, np.inf)
    # A level that the sample missed has a finding of its own.
    excess = model.regression.range.excess(model.frame.covariates.units.x)
    beyond = np.flatnonzero(excess[0, : population.numeric_count].any(axis=0))
    variances = [
        np.vstack([each.mean_variances[0], each.population_variances[0]])
        for each in model.predictions(beyond)
    ]
    factors = EXTRAPOLATION * model.frame.variance_factors[beyond]
    parts = np.hstack(variances) * factors / allowed[:, None]
    largest = parts.max(axis=0)
    giants = beyond[np.argsort(-largest, kind="stable")[: np.count_nonzero(largest > 1)]]
    if len(giants) == 0:
        return
    figures = [*map(quoted, population.labels), "the population"]
    affected = [figures[row] for row in np.flatnonzero(parts.max(axis=1) > 1)]
    affected = affected if population.divided else figures[-1:]
    names = [_described(model, rows, unit) for unit in giants[:_MOST_NAMED]]
    more = f", and {len(giants) - len(names):,} more" * (len(giants) > len(names))
    finding = OfOneUnit(
        f"EM assisted has to extrapolate to {counted(len(giants), 'unsampled unit')} far beyond "
        f"the sample: {'; '.join(names)}{more}. That drives its error for {listed(affected)}. Its "
        "intervals allow for this in part, and the other estimators' not at all. Take such units "
        "into the sample with certainty."
    )
    yield Diagnostic("Unsampled giants", finding, warning=True)


def _described(model: WorkingModel, rows: pd.DataFrame, unit: int) -> str:
    """The unit's id or row, and the auxiliary in which it lies farthest out."""
    population = model.sample.records
    limits, x = model.regression.range, model.frame.covariates.units.x[:, [unit]]
    distances = np.abs(limits.excess(x)[0, :, 0]) / (limits.high[0] - limits.low[0] + 1e-12)
    row = int(np.argmax(distances[: population.numeric_count]))
    name = unit_in_words(rows, unit)
    return f"{name} ({population.x_names[row]} = {number(population.x[row, unit])})"
