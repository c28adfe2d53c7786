"""Each sampled unit's residual from the domains' lines, fitted without its primary unit."""

from typing import NamedTuple

import numpy as np

from mixest.arrays import Floats, Integers, divide, of_own_group
from mixest.compiled import kernel, with_twin
from mixest.models.newton import MOST_LEVERAGE
from mixest.sampling.sample import Sample

_CHUNK_VALUES = 4_000_000


class Lines(NamedTuple):
    """C ridge regressions in each domain, through its `means` (B, H, q + 1) of x and y.

    `alone` (B, H) is 1 over a domain's weight. Its `slopes` (C, B, H, q) are `own` (B, H, q, q)
    times its products of x and y, plus `borrowing` (C, B, H, q, q) times those of all domains.
    """

    means: Floats
    alone: Floats
    slopes: Floats
    own: Floats
    borrowing: Floats


def left_out_residuals(
    sample: Sample, values: Floats, weights: Floats, lines: Lines
) -> tuple[Floats, Floats]:
    """For `values` (B, q + 1, n) of x and y: the residuals (C, B, n), and their weighted squares.

    Those are summed in each domain, (C, B, H). A unit without a domain has no residual that counts.
    """
    if sample.clusters is None:
        arrays = (
            values,
            weights,
            lines.means,
            lines.alone,
            lines.slopes,
            lines.own + lines.borrowing,
        )
        residuals = _of_units(sample.codes.astype(np.int32), *map(np.ascontiguousarray, arrays))
    else:
        residuals = _of_clusters(sample, values, weights, lines)
    squares = residuals**2 * (weights * sample.complete_cases)
    return residuals, np.array([*map(sample.domain_sums, squares)])


def _of_clusters(sample: Sample, values: Floats, weights: Floats, lines: Lines) -> Floats:
    """What its cluster's residuals add to a unit's fit; then the leverage along that direction."""
    assert sample.clusters is not None
    totals, members = sample.clusters.totals, sample.members.astype(float)
    gaps = values - lines.means.mT @ members
    x, y = gaps[:, :-1], gaps[:, -1]
    alone, residuals = sample.of_own_domain(lines.alone), []
    step = max(_CHUNK_VALUES // max(x.size, 1), 1)
    for slopes, borrowed in zip(lines.slopes, lines.borrowing, strict=True):
        fitted = y - (slopes.mT @ members * x).sum(axis=1)
        scores = x * (weights * fitted * sample.complete_cases)[:, None]
        pooled = totals(scores)[:, None]
        levels = (totals(members * (weights * fitted)[:, None]) * members).sum(axis=1)
        part = alone * levels
        for some in (slice(at, at + step) for at in range(0, members.shape[1], step)):
            inside = members[:, some, None]
            moves = lines.own[:, some] @ totals(inside * scores[:, None])
            moves += borrowed[:, some] @ pooled
            part += (moves * inside * x[:, None]).sum(axis=(1, 2))
        leverages = divide(totals(weights * part**2), totals(weights * part * fitted), 0.0)
        residuals.append(fitted + part / (1 - leverages.clip(0, MOST_LEVERAGE)))
    return np.array(residuals)


def _plain_of_units(
    codes: Integers,
    values: Floats,
    weights: Floats,
    means: Floats,
    alone: Floats,
    slopes: Floats,
    forms: Floats,
) -> Floats:
    gaps = values - of_own_group(means, codes)
    x, y, residuals = gaps[:, :-1], gaps[:, -1], []
    for slope, form in zip(slopes, forms, strict=True):
        # A row at a time, lest every unit get a copy of its domain's whole matrix.
        rows = (of_own_group(form[:, :, row], codes) for row in range(x.shape[1]))
        distances = sum(x[:, row] * (own * x).sum(axis=1) for row, own in enumerate(rows))
        leverages = weights * (of_own_group(alone, codes) + distances)
        fitted = y - (of_own_group(slope, codes) * x).sum(axis=1)
        residuals.append(fitted / (1 - leverages.clip(0, MOST_LEVERAGE)))
    return np.array(residuals)


@with_twin(_plain_of_units)
@kernel
def _of_units(
    codes: Integers,
    values: Floats,
    weights: Floats,
    means: Floats,
    alone: Floats,
    slopes: Floats,
    forms: Floats,
) -> Floats:
    """`_of_clusters` comes to this for clusters of one unit. `forms` is `own` plus `borrowing`."""
    batch, size = codes.shape
    residuals, count = np.empty((len(slopes), batch, size)), slopes.shape[3]
    gaps, distances = np.empty((count + 1, size)), np.empty(size)
    for sample in range(batch):
        code = codes[sample].view(np.uint32)
        for row in range(count + 1):
            for unit in range(size):
                gaps[row, unit] = values[sample, row, unit] - means[sample, code[unit], row]
        for line in range(len(slopes)):
            fitted, slope, form = residuals[line, sample], slopes[line, sample], forms[line, sample]
            for unit in range(size):
                fitted[unit], distances[unit] = gaps[count, unit], alone[sample, code[unit]]
            for row in range(count):
                for unit in range(size):
                    fitted[unit] -= slope[code[unit], row] * gaps[row, unit]
                for column in range(count):
                    for unit in range(size):
                        square = gaps[row, unit] * gaps[column, unit]
                        distances[unit] += form[code[unit], row, column] * square
            for unit in range(size):
                leverage = min(max(weights[sample, unit] * distances[unit], 0.0), MOST_LEVERAGE)
                fitted[unit] /= 1 - leverage
    return residuals
