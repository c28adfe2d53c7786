"""The M-step: a component's moments from those of its sampled and its unsampled units."""

from collections.abc import Callable

from mixest.arrays import Floats, Integers, divide, row_sums
from mixest.compiled import kernel, with_twin
from mixest.models.moments import Moments

# Takes the moments of the sampled and of the unsampled units, and their positions in the batch.
MStep = Callable[[Moments, Moments, Integers], Moments]


def article_step(sampled: Moments, unsampled: Moments, _rows: Integers) -> Moments:
    """Equations 7, 10 and 14 of Wywiał (2023).

    As printed, the covariance lacks the term w(1 − w)(x̄ − o)(x̄ − o)′ of an exact M-step.
    """
    return merged(sampled, unsampled, False)


def _plain_merged(sampled: Moments, unsampled: Moments, exact: bool) -> Moments:
    weight = sampled.weight + unsampled.weight
    part = divide(unsampled.weight, weight, fill=0.0)[..., None]
    gap = unsampled.mean - sampled.mean
    change = unsampled.covariance - sampled.covariance
    if exact:
        change += ((1 - part) * gap)[..., None] * gap[..., None, :]
    return Moments(
        divide(weight, row_sums(weight), fill=0.0),
        sampled.mean + part * gap,
        sampled.covariance + part[..., None] * change,
    )


@with_twin(_plain_merged)
def merged(sampled: Moments, unsampled: Moments, exact: bool) -> Moments:
    """The weights become shares. An `exact` covariance includes the gap between the two means."""
    return Moments(*_merged(exact, *sampled.arrays(), *unsampled.arrays()))


@kernel
def _merged(
    exact: bool,
    weight: Floats,
    mean: Floats,
    covariance: Floats,
    other_weight: Floats,
    other_mean: Floats,
    other_covariance: Floats,
) -> tuple[Floats, Floats, Floats]:
    batch, domains, variables = mean.shape
    shares, centre, spread = weight.copy(), mean.copy(), covariance.copy()
    for sample in range(batch):
        total = 0.0
        for domain in range(domains):
            both = weight[sample, domain] + other_weight[sample, domain]
            part = other_weight[sample, domain] / both if both != 0 else 0.0
            shares[sample, domain], total = both, total + both
            for row in range(variables):
                gap = other_mean[sample, domain, row] - mean[sample, domain, row]
                centre[sample, domain, row] += part * gap
                for column in range(variables):
                    place = sample, domain, row, column
                    change = other_covariance[place] - covariance[place]
                    if exact:
                        other = other_mean[sample, domain, column] - mean[sample, domain, column]
                        change += (1 - part) * gap * other
                    spread[place] += part * change
        for domain in range(domains):
            shares[sample, domain] = shares[sample, domain] / total if total != 0 else 0.0
    return shares, centre, spread
