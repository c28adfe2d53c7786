"""What a sample looks like: its domains, weights and clusters."""

from collections.abc import Iterator

import numpy as np

from mixest.analyses.estimate.diagnostics.finding import Diagnostic
from mixest.arrays import divide
from mixest.data.population import Population
from mixest.estimators.batch import Batch
from mixest.sampling.sample import Sample
from mixest.sampling.scheme import CERTAIN
from mixest.wording import counted, listed, number, quoted, quoted_list

_SMALL_DOMAIN = 10
_FEW_CLUSTERS = 30
_ROUGH = "intervals are rough and often too short."
_EXTREME_WEIGHT = 10
_RARE_LEVELS = (
    "No sampled unit has {}. Such a level counts as the commonest one of its column.",
    "Only one sampled unit has {}. Calibration lets it stand for its whole level, and understates "
    "the error of that: merge the level with a similar one.",
)


def diagnose_sample(batch: Batch, ratio: bool) -> Iterator[Diagnostic]:
    """With `ratio`, an estimator that divides by the mean of x was run."""
    if ratio:
        yield from _ratio(batch.sample)
    yield _domain_sizes(batch.sample)
    yield _weights(batch.sample, batch.targets.size)
    if description := batch.sample.scheme.description:
        yield Diagnostic("Design", description)
    yield from _few_clusters(batch.sample)


def rare_levels(sample: Sample) -> Iterator[Diagnostic]:
    population = sample.records
    indicators = population.x[population.numeric_count :, sample.units[0, sample.responded[0]]]
    names = np.array(population.x_names[population.numeric_count :])
    for count, rule in enumerate(_RARE_LEVELS):
        if (rare := indicators.sum(axis=1) == count).any():
            yield Diagnostic("Categories", rule.format(quoted_list(names[rare])), warning=True)


def _few_clusters(sample: Sample) -> Iterator[Diagnostic]:
    """By Kish's effective number of the clusters that were drawn at random."""
    scheme, units = sample.scheme, sample.units[0]
    if (codes := scheme.cluster_codes) is None:
        yield from _few_replicates(sample)
        return
    random = sample.weights * sample.variance.random
    sums = (
        sample.clusters.sums(random)[0] if sample.clusters else np.bincount(codes[units], random[0])
    )
    count, effective = int((sums > 0).sum()), float(divide(sums.sum() ** 2, sums @ sums, np.inf))
    if scheme.clusters and isinstance(sample.records, Population):
        # The frame also shows the large clusters that this sample happened to miss.
        sizes, probabilities = scheme.clusters.by_code()
        if (probabilities[sizes > 0] > 0).all():
            drawn = probabilities < CERTAIN
            sizes, probabilities = sizes[drawn], probabilities[drawn]
            of_frame = divide(sizes.sum() ** 2, sizes**2 @ (1 / probabilities), np.inf)
            effective = min(effective, float(of_frame))
    if effective < _FEW_CLUSTERS:
        worth = f", which differ in size and are worth about {effective:.0f} equal ones"
        finding = f"With only {counted(count, 'cluster')}{worth * bool(effective < 0.9 * count)}"
        yield Diagnostic("Clusters", f"{finding}, {_ROUGH}", warning=True)


def _few_replicates(sample: Sample) -> Iterator[Diagnostic]:
    """Fewer independent replicates than columns, or few of both, are the sign of few clusters."""
    if (replicates := sample.scheme.replicates) is None:
        return
    if (rank := replicates.rank(np.flatnonzero(sample.responded[0]))) < _FEW_CLUSTERS:
        finding = f"The replicate weights make only {counted(rank, 'independent comparison')}."
        finding += f" If that is because the sample has few clusters, {_ROUGH}"
        yield Diagnostic("Clusters", finding, warning=True)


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
