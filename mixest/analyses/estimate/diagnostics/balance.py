"""Check a real sample against its frame, for signs that it is not what its design says."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtr

from mixest.analyses.estimate.diagnostics.finding import Diagnostic
from mixest.analyses.estimate.diagnostics.mixture import mid_ranks
from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch
from mixest.inference.support import Support
from mixest.wording import number, quoted, quoted_list

_UNLIKELY = 0.001
_MOST_UNITS = 200_000
_UNLIKE = "The sample is unlike the frame, beyond what the stated design explains: "


def diagnose_balance(batch: Batch) -> Iterator[Diagnostic]:
    population = batch.frame
    x = population.x[: population.numeric_count]
    names = population.x_names[: population.numeric_count]
    if len(x):
        yield from _shifted(batch, x, names)
        yield from _largest_taken(batch, x, names)
        yield from _calibrated(batch, x, names)
    yield from _large_clusters(batch)


def _shifted(batch: Batch, x: Floats, names: tuple[str, ...]) -> Iterator[Diagnostic]:
    """The weighted sample should stand in the middle of the frame, by each auxiliary's ranks."""
    sample = batch.sample
    own, weights = x[:, sample.units[0]], sample.weights[0] / sample.weights.sum()
    frame = np.sort(x[:, :: x.shape[1] // _MOST_UNITS + 1])
    ranks = np.array([mid_ranks(*pair) for pair in zip(frame, own, strict=True)])
    means = ranks @ weights
    p_values = _p_values(batch, means - 0.5, (ranks - means[:, None]) * weights)
    if (p_values < _UNLIKELY / len(x)).any():
        row = int(np.nanargmin(p_values))
        yield Diagnostic(
            "Balance",
            f"{_UNLIKE}its weighted mean of {quoted(names[row])} is {number(own[row] @ weights)}, "
            f"against {number(x[row].mean())}. Weights, strata or clusters may be missing from the "
            "design, or nonrespondents from the file. Estimates may then be biased.",
            warning=True,
        )


def _largest_taken(batch: Batch, x: Floats, names: tuple[str, ...]) -> Iterator[Diagnostic]:
    sample = batch.sample
    units, others = sample.units[0], np.ones(x.shape[1], dtype=bool)
    others[units] = False
    if not others.any() or sample.clusters is not None:
        return
    leading = x[:, units] > x[:, others].max(axis=1, keepdims=True)
    logs = leading @ np.log(
        np.where(sample.variance.random, sample.variance.probabilities.clip(max=1), 1.0)[0]
    )
    if logs.min() < 2 * np.log(_UNLIKELY):
        row = int(logs.argmin())
        yield Diagnostic(
            "Balance",
            f"{_UNLIKE}it has all of the {leading[row].sum():,} largest units by "
            f"{quoted(names[row])}. If they were taken for certain, give them a weight of 1 or a "
            "stratum of their own. Estimates are otherwise biased.",
            warning=True,
        )


def _large_clusters(batch: Batch) -> Iterator[Diagnostic]:
    sample = batch.sample
    total, size = sample.weights.sum(), batch.frame.size
    gap, terms = np.array([total / size - 1]), sample.weights / size
    if sample.clusters is not None and gap[0] > 0.1 and _p_values(batch, gap, terms)[0] < _UNLIKELY:
        yield Diagnostic(
            "Balance",
            f"{_UNLIKE}its clusters stand for {total:,.0f} units, against {size:,}. If large "
            "clusters had better chances, give the weights. Estimates are otherwise biased.",
            warning=True,
        )


def _calibrated(batch: Batch, x: Floats, names: tuple[str, ...]) -> Iterator[Diagnostic]:
    sample = batch.sample
    own, weights = x[:, sample.units[0]], sample.weights[0] / sample.weights.sum()
    errors = np.sqrt(
        sample.variance.of_totals(((own - x.mean(axis=1)[:, None]) * weights)[None])[0]
    )
    exact = np.abs(own @ weights - x.mean(axis=1)) < 1e-4 * errors
    if (exact := exact & (errors > 1e-9 * x.std(axis=1))).any() and np.ptp(weights) > 0:
        yield Diagnostic(
            "Calibration",
            f"The weights reproduce the frame's mean of {quoted_list(np.array(names)[exact])}, so "
            "they are calibrated. Estimators that do not use x take them for design weights, and "
            "overstate their errors.",
            warning=True,
        )


def _p_values(batch: Batch, gaps: Floats, contributions: Floats) -> Floats:
    """The two-sided p-values of such `gaps` (K) in the sums of `contributions` (K, n)."""
    sample = batch.sample
    errors = np.sqrt(sample.variance.of_totals(contributions[None])[0])
    # Where a few heavy units carry the sample, its variance is as uncertain as theirs.
    degrees = sample.variance.effective_degrees(contributions[None])[0]
    degrees = np.fmin(
        degrees, Support(batch.survey, sample).degrees[0, batch.targets["total"]]
    ).clip(1)
    return 2 * stdtr(degrees, -divide(np.abs(gaps), errors + 1e-3))
