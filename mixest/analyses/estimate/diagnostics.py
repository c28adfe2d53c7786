"""What a fit and its sample look like, in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, divide
from mixest.data.population import Population
from mixest.estimators.batch import Batch
from mixest.models.mixture.fit import MixtureFit, posterior_at
from mixest.models.moments import VARIANCE_FLOOR
from mixest.sampling.sample import Sample
from mixest.sampling.scheme import CERTAIN
from mixest.wording import counted, listed, number, quoted, quoted_list

_SMALL_DOMAIN = 10
_FEW_CLUSTERS = 30
_EXTREME_WEIGHT = 10
_MOST_UNITS = 200_000
_RARE_LEVELS = (
    "No sampled unit has {}. Such a level counts as the commonest one of its column.",
    "Only one sampled unit has {}. Calibration lets it stand for its whole level, and understates "
    "the error of that: merge the level with a similar one.",
)


@dataclass(frozen=True)
class Diagnostic:
    topic: str
    finding: str
    warning: bool = False


def diagnose(batch: Batch, fits: dict[str, MixtureFit], ratio: bool) -> Iterator[Diagnostic]:
    """`fits` maps the estimators' names, in words, to the fit behind them; the first leads."""
    for position, (users, fit) in enumerate(fits.items()):
        if position == 0 and batch.frame.domain_count > 1:
            yield _separation(batch.sample, fit)
        yield _component_fit(batch, users, fit)
    if fits:
        yield _convergence(fits)
        yield from _collapsed(batch.sample)
    if ratio:
        yield from _ratio(batch.sample)
    yield _domain_sizes(batch.sample)
    yield _weights(batch.sample, batch.targets.size)
    if description := batch.sample.scheme.description:
        yield Diagnostic("Design", description)
    yield from _few_clusters(batch.sample)


def rare_levels(sample: Sample) -> Iterator[Diagnostic]:
    population = sample.records
    indicators = population.x[population.numeric_count :, sample.units[0, sample.known[0]]]
    names = np.array(population.x_names[population.numeric_count :])
    for count, rule in enumerate(_RARE_LEVELS):
        if (rare := indicators.sum(axis=1) == count).any():
            yield Diagnostic("Categories", rule.format(quoted_list(names[rare])), warning=True)


def mid_ranks(ordered: Floats, points: Floats) -> Floats:
    """The distribution function of `ordered` values, at the middle of any step that ties make."""
    ends = np.searchsorted(ordered, points) + np.searchsorted(ordered, points, side="right")
    return ends / (2 * len(ordered))


def _few_clusters(sample: Sample) -> Iterator[Diagnostic]:
    """By Kish's effective number of the clusters that were drawn at random."""
    clusters, stated = sample.clusters, sample.scheme.clusters
    if clusters is None or stated is None:
        return
    sums = clusters.sums(sample.weights * sample.variance.random)[0]
    count, effective = int((sums > 0).sum()), float(divide(sums.sum() ** 2, sums @ sums, np.inf))
    sizes, probabilities = stated.by_code()
    if (probabilities[sizes > 0] > 0).all() and isinstance(sample.records, Population):
        # The frame also shows the large clusters that this sample happened to miss.
        sizes, probabilities = (
            sizes[probabilities < CERTAIN],
            probabilities[probabilities < CERTAIN],
        )
        effective = min(
            effective, float(divide(sizes.sum() ** 2, sizes**2 @ (1 / probabilities), np.inf))
        )
    if effective < _FEW_CLUSTERS:
        worth = f", which differ in size and are worth about {effective:.0f} equal ones"
        finding = f"With only {counted(count, 'cluster')}{worth * bool(effective < 0.9 * count)}"
        finding += ", intervals are rough and often too short."
        yield Diagnostic("Clusters", finding, warning=True)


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


def _ratio(sample: Sample) -> Iterator[Diagnostic]:
    scaling, moments = sample.records.standardised, sample.moments
    means = moments.mean[0, :, 0] - scaling.origin[0]
    errors = np.sqrt(moments.covariance[0, :, 0, 0] / np.maximum(sample.counts[0] - 1, 1))
    if (near := np.abs(means) < 2 * errors).any():
        labels = quoted_list(sample.records.labels[code] for code in np.flatnonzero(near))
        yield Diagnostic(
            "Ratio",
            f"The mean of {quoted(sample.records.x_names[0])} is within two standard errors of "
            f"zero in {labels}, so ratio estimates are unstable. Prefer a regression estimator.",
            warning=True,
        )


def _domain_sizes(sample: Sample) -> Diagnostic:
    counts = sample.counts[0]
    small = [
        f"{quoted(label)} ({count})"
        for label, count in zip(sample.records.labels, counts, strict=True)
        if count < _SMALL_DOMAIN
    ]
    if not small:
        return Diagnostic(
            "Domain sizes", f"Every domain has {counts.min():,} sampled units or more."
        )
    return Diagnostic(
        "Domain sizes",
        f"Under {_SMALL_DOMAIN} sampled units in {listed(small)}: intervals there are rough.",
        warning=True,
    )


def _weights(sample: Sample, size: float) -> Diagnostic:
    weights = sample.weights[0, sample.weights[0] > 0]
    total = f" They add up to {number(weights.sum())}"
    total += "." if np.isnan(size) else f", for {size:,.0f} units."
    if np.ptp(weights) <= 1e-9 * weights.max():
        return Diagnostic("Weights", f"All weights equal {number(weights[0])}.{total}")
    excess = weights.max() / np.median(weights)
    extreme = excess > _EXTREME_WEIGHT
    return Diagnostic(
        "Weights",
        f"Weights run from {number(weights.min())} to {number(weights.max())}, which makes the "
        f"{len(weights):,} units worth about {weights.sum() ** 2 / (weights @ weights):,.0f} of "
        f"equal weight.{total}"
        + f" The largest is extreme, at {excess:,.0f} times the median: check it."
        * bool(extreme),
        bool(extreme),
    )
