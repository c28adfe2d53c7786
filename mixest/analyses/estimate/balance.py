"""Check a real sample against its frame, for signs that it is not what its design says."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import chdtrc, stdtr

from mixest.analyses.estimate.diagnostics import Diagnostic
from mixest.arrays import divide
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Linearised
from mixest.estimators.information import Information
from mixest.estimators.nonresponse.weighting import answers_of
from mixest.estimators.registry import declaration_of
from mixest.wording import listed, number, quoted, quoted_list

_UNLIKELY = 0.001
_MOST_UNITS = 200_000


def diagnose_balance(batch: Batch) -> Iterator[Diagnostic]:
    """The weighted sample should stand in the middle of the frame, by each auxiliary's ranks."""
    population, weights = batch.population, batch.weights[0] / batch.weights.sum()
    x = population.x[: population.amounts]
    if not len(x):
        return
    own, ranks = x[:, batch.samples.units[0]], []
    for values, ordered in zip(
        own, np.sort(x[:, :: population.size // _MOST_UNITS + 1]), strict=True
    ):
        ends = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right")
        ranks.append(ends / (2 * len(ordered)))
    means = np.array(ranks) @ weights
    residuals = Linearised(((np.array(ranks) - means[:, None]) * weights)[None])
    scores = divide(np.abs(means - 0.5), np.sqrt(residuals.variances(batch)[0]) + 1e-3)
    # Where a few heavy units carry the sample, its variance is as uncertain as theirs.
    degrees = np.fmin(
        batch.variance.effective_degrees(residuals.contributions)[0],
        Information(batch).degrees[0, -1],
    )
    if (off := 2 * stdtr(degrees.clip(1), -scores) < _UNLIKELY / len(x)).any():
        row = int(np.argmax(np.where(off, scores, 0)))
        yield Diagnostic(
            "Balance",
            f"The weighted sample is unlike the frame, beyond what the stated design explains: its "
            f"mean of {quoted(population.x_names[row])} is {number(own[row] @ weights)}, against "
            f"{number(x[row].mean())}. Weights, strata or clusters may be missing from the design, "
            "or nonrespondents from the file. Estimates may then be biased, and intervals too short.",
            warning=True,
        )
    exact = np.abs(own @ weights - x.mean(axis=1)) < 1e-7 * x.std(axis=1)
    if (
        exact.any()
        and np.ptp(weights) > 0
        and np.nanmax(residuals.variances(batch), initial=0) > 1e-9
    ):
        yield Diagnostic(
            "Calibration",
            f"The weights reproduce the frame's mean of "
            f"{quoted_list(np.array(population.x_names[: len(x)])[exact])}, so they are calibrated. "
            "Estimators that do not use x take them for design weights, and overstate their errors.",
            warning=True,
        )


def diagnose_classes(invited: Batch, names: Sequence[str]) -> Iterator[Diagnostic]:
    """Whether response differs between classes that the adjusting estimators know nothing of."""
    responded, units = answers_of(invited).responded[0], invited.samples.units[0]
    classes, domains = (
        invited.survey.scheme.weighting_classes[units],
        invited.population.codes[units],
    )
    certain = classes % 2 == 1
    if certain.any() and not invited.known[0, certain].any():
        finding = (
            "None of the units that were taken for certain answered. The others stand for them."
        )
        yield Diagnostic("Certain units", finding, warning=True)
    adjusters = [declaration_of(name).label for name in names if declaration_of(name).needs]
    groupings = {"strata": classes, "domains": domains + 1}
    for kind, codes in list(groupings.items())[: 1 + bool((domains >= 0).all())]:
        counts, rate = np.bincount(codes), responded.mean()
        rates, counts = (
            divide(np.bincount(codes, responded), counts)[counts > 0],
            counts[counts > 0],
        )
        statistic = divide(counts @ (rates - rate) ** 2, rate * (1 - rate), fill=0.0)
        if adjusters and len(counts) > 1 and chdtrc(len(counts) - 1, statistic) < 10 * _UNLIKELY:
            yield Diagnostic(
                "Response by class",
                f"The response rate differs between the {kind}, from {rates.min():.0%} to "
                f"{rates.max():.0%}. {listed(adjusters)} may be biased by that, unless their own "
                f"response model has the {kind}. The general estimators allow for it.",
                warning=True,
            )
