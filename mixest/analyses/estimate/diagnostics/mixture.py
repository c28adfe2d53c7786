"""How well a fitted mixture suits the frame, and what it can tell of the domains."""

from collections.abc import Iterator

import numpy as np

from mixest.analyses.estimate.diagnostics.finding import Diagnostic
from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch
from mixest.models.mixture.fit import MixtureFit, posterior_at
from mixest.models.moments import VARIANCE_FLOOR
from mixest.sampling.sample import Sample
from mixest.wording import counted, quoted_list

_MOST_UNITS = 200_000


def diagnose_fits(batch: Batch, fits: dict[str, MixtureFit]) -> Iterator[Diagnostic]:
    """`fits` maps the estimators' names, in words, to the fit behind them; the first leads."""
    for position, (users, fit) in enumerate(fits.items()):
        if position == 0 and batch.frame.domain_count > 1:
            yield _separation(batch.sample, fit)
        yield _component_fit(batch, users, fit)
    if fits:
        yield _convergence(fits)
        yield from _collapsed(batch.sample)


def mid_ranks(ordered: Floats, points: Floats) -> Floats:
    """The distribution function of `ordered` values, at the middle of any step that ties make."""
    ends = np.searchsorted(ordered, points) + np.searchsorted(ordered, points, side="right")
    return ends / (2 * len(ordered))


def _separation(sample: Sample, fit: MixtureFit) -> Diagnostic:
    weights = sample.weights[0] / sample.weights.sum()
    posterior = posterior_at(
        fit.details, fit.details.family.scale.points(sample.records.x[:, sample.units[0]])
    )
    shares = sample.members[0] @ weights
    right = weights @ (posterior.argmax(axis=0) == sample.codes[0])
    left = ((sample.members[0] - posterior) ** 2).sum(axis=0) @ weights
    explained = 1 - float(divide(left, 1 - shares @ shares, fill=1.0))
    word = "well" if explained > 0.6 else "in part" if explained > 0.15 else "hardly at all"
    return Diagnostic(
        "Separation",
        f"x separates the domains {word}: the likeliest domain is the true one for {right:.0%} of "
        f"the weighted sample, against {shares.max():.0%} for always guessing the largest."
        + (" Expect little gain for small domains and for shares." if explained <= 0.15 else ""),
    )


def _component_fit(batch: Batch, users: str, fit: MixtureFit) -> Diagnostic:
    """The largest gap between the frame's distribution function of x and the mixture's."""
    family, population = fit.details.family, batch.frame
    levels = np.linspace(0.005, 0.995, 199)
    step = population.size // _MOST_UNITS + 1
    gaps = []
    for row, values in enumerate(family.scale.frame.values):
        ordered = np.sort(values[::step])
        points = ordered[(levels * len(ordered)).astype(int)]
        fitted = family.distribution(fit.details.components, row, points).sum(axis=1)
        gaps.append(np.abs(fitted - mid_ranks(ordered, points)).max())
    gap = max(gaps)
    word = "well" if gap < 0.05 else "roughly" if gap < 0.12 else "poorly"
    return Diagnostic(
        "Fit of the components",
        f"For {users}: {family.describe(population.x_names)}. They match the frame {word}, "
        f"with cumulative shares at most {100 * gap:.0f} points apart.",
        warning=word == "poorly",
    )


def _convergence(fits: dict[str, MixtureFit]) -> Diagnostic:
    parts = [
        f"{'converged' if fit.converged else 'had not converged'} after "
        f"{counted(fit.iterations, 'iteration')} for {users}"
        for users, fit in fits.items()
    ]
    stopped = not all(fit.converged for fit in fits.values())
    advice = " The estimates use the last iteration; allow more to see if they move."
    return Diagnostic("Convergence", f"EM {', and '.join(parts)}.{advice * stopped}", stopped)


def _collapsed(sample: Sample) -> Iterator[Diagnostic]:
    variances = np.diagonal(sample.moments.covariance[0], axis1=1, axis2=2)[:, :-1]
    flat = (variances <= VARIANCE_FLOOR).any(axis=1) | (sample.counts[0] <= variances.shape[1])
    flat &= sample.counts[0] > 0
    if flat.any():
        labels = quoted_list(sample.records.labels[code] for code in np.flatnonzero(flat))
        yield Diagnostic(
            "Spread of x",
            f"The sample shows no spread of x, in some direction, in {labels}. The article's fit "
            "then gives such a domain only units with the same x, and understates its share.",
            warning=True,
        )
