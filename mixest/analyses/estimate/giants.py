"""Name the unsampled units on which an estimate of `em_assisted` hangs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mixest.analyses.estimate.diagnostics import Diagnostic
from mixest.estimators.assisted.composite import em_assisted
from mixest.estimators.assisted.constants import EXTRAPOLATION
from mixest.estimators.assisted.covariates import frame_covariates, sample_range
from mixest.estimators.assisted.frame import variance_factors
from mixest.estimators.assisted.inference import em_assisted_linearised
from mixest.estimators.assisted.predictions import frame_predictions
from mixest.estimators.batch import Batch
from mixest.reading.source import name_rows
from mixest.wording import counted, listed, number, quoted

_MOST_NAMED = 5


def diagnose_giants(batch: Batch, rows: pd.DataFrame) -> Iterator[Diagnostic]:
    """A giant lies beyond the sample's range, and alone leaves more doubt than the whole sample.

    `rows` is the frame with its id column alone, or with none.
    """
    population, layout = batch.population, batch.survey.layout
    linearised = em_assisted_linearised(batch)
    sampled = batch.variance.of_totals(linearised.contributions)[0]
    sizes = population.size * batch.shared(em_assisted)[0, layout.shares]
    allowed = np.append(sampled[layout.means] * sizes**2, sampled[-1])
    # NaN marks a figure with no interval, and 0 one without error: neither has a giant.
    allowed = np.where((allowed > 0) & np.append(batch.counts[0] > 1, True), allowed, np.inf)
    # A level that the sample missed has a finding of its own.
    excess = batch.shared(sample_range).excess(batch.survey.shared(frame_covariates).x)
    beyond = np.flatnonzero(excess[0, : population.amounts].any(axis=0))
    doubts = [
        np.vstack([each.mean_variances[0], each.population_variances[0]])
        for each in frame_predictions(batch, beyond)
    ]
    parts = (
        np.hstack(doubts)
        * EXTRAPOLATION
        * batch.survey.shared(variance_factors)[beyond]
        / allowed[:, None]
    )
    largest = parts.max(axis=0)
    giants = beyond[np.argsort(-largest, kind="stable")[: np.count_nonzero(largest > 1)]]
    if len(giants) == 0:
        return
    figures = [*map(quoted, population.labels), "the population"]
    affected = [figures[row] for row in np.flatnonzero(parts.max(axis=1) > 1)]
    affected = affected if population.divided else figures[-1:]
    names = [_described(batch, rows, unit) for unit in giants[:_MOST_NAMED]]
    more = f", and {len(giants) - len(names):,} more" * (len(giants) > len(names))
    yield Diagnostic(
        "Unsampled giants",
        f"EM assisted has to extrapolate to {counted(len(giants), 'unsampled unit')} far beyond "
        f"the sample: {'; '.join(names)}{more}. That drives its error for {listed(affected)}. Its "
        "intervals allow for this in part, and the other estimators' not at all. Take such units "
        "into the sample with certainty.",
        warning=True,
    )


def _described(batch: Batch, rows: pd.DataFrame, unit: int) -> str:
    """The unit's id or row, and the auxiliary in which it lies farthest out."""
    population = batch.population
    limits, x = batch.shared(sample_range), batch.survey.shared(frame_covariates).x[:, [unit]]
    distances = np.abs(limits.excess(x)[0, :, 0]) / (limits.high[0] - limits.low[0] + 1e-12)
    row = int(np.argmax(distances[: population.amounts]))
    name = name_rows(rows, np.arange(len(rows)) == unit)
    if len(rows.columns):
        name = f"{rows.columns[0]} {quoted(rows.iloc[unit, 0])}"
    return f"{name} ({population.x_names[row]} = {number(population.x[row, unit])})"
