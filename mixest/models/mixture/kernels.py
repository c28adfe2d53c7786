"""The E-step: sums of weighted posterior membership over many units, compiled.

Domains are rows and units are the inner loop, so that every loop over units vectorises. A store
under a condition is slow on AMD's processors, and `top[k] = max(top[k], ...)` compiles to one, so
such loops use `np.fmax` or arithmetic.
"""

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.compiled import inner_kernel, kernel

# Units taken at a time: their working rows stay in the processor's first cache.
CHUNK = 256
# Rows are padded with weightless units to a multiple of this, to spare loops a slow scalar tail.
PADDING = 16
_LEAST_LOG = -300.0
# The rows that a kernel for few auxiliaries works in; one for each domain follows them.
_X, _Y, _Z, _WEIGHT, _TOP, _TOTAL, _WORKING_ROWS = range(7)
FEW_AUXILIARIES = 3
# The Gauss nodes of a block.
NODES = 8
_LANES = 64
# The polynomial that meets (2^r − 1) / r at the nine Chebyshev points between −½ and ½.
_POWER_SERIES = (
    *(0.6931471805599453, 0.2402265069581299, 0.055504108664760424),
    *(0.009618129159402558, 0.0013333558179043112, 0.00015403455852453838),
    *(1.525268684626772e-05, 1.3255224878668817e-06, 1.0203121063391729e-07),
)


@inner_kernel
def exponential(value: float) -> float:
    """exp(value) for value ≤ 0, to about 5e-14. Unlike the C library's, it vectorises."""
    power = value * 1.4426950408889634
    twos = np.rint(power)
    rest, terms = power - twos, _POWER_SERIES
    # In pairs of terms (Estrin), so that the processor works on several at once.
    square = rest * rest
    fourth = square * square
    low = (1 + rest * terms[0]) + square * (terms[1] + rest * terms[2])
    middle = (terms[3] + rest * terms[4]) + square * (terms[5] + rest * terms[6])
    series = low + fourth * (middle + fourth * (terms[7] + rest * terms[8]))
    # The sum has `twos` in its lowest bits, which are shifted to the exponent's place.
    exponent = np.float64(twos + 1.5 * 2.0**52).view(np.int64) << 52
    found = np.int64(np.float64(series).view(np.int64) + exponent).view(np.float64)
    return float(found) if value > _LEAST_LOG else 0.0


@kernel
def aligned(rows: int, columns: int) -> Floats:
    """Zeros that start on a line of the cache. A vector across two lines costs a tenth more."""
    space = np.zeros(rows * columns + 8)
    start = (-np.int64(space.ctypes.data) % 64) // 8
    return space[start : start + rows * columns].reshape((rows, columns))


@kernel
def add_sums(
    points: Floats,
    weights: Floats,
    offset: Floats,
    whitening: Floats,
    mean: Floats,
    sums: Floats,
) -> None:
    """Add Σ_k weight_k τ_hk d d′, with d = (1, x_k − m_h), to the lower triangle of `sums`.

    `points` (1 or B, q, M) and `weights` (1 or B, M) are shared by the batch or each sample's own.
    The components are as in `Densities`, and `sums` is (B, H, q + 1, q + 1).
    """
    batch, domains, variables = mean.shape
    logs, gaps, rows = aligned(domains, CHUNK), aligned(variables, CHUNK), aligned(3, CHUNK)
    top, total, work = rows[0], rows[1], rows[2]
    for start in range(0, points.shape[2], CHUNK):
        size = min(CHUNK, points.shape[2] - start)
        for sample in range(batch):
            own = points[sample % len(points)]
            weight = weights[sample % len(weights), start : start + size]
            for unit in range(size):
                top[unit] = -np.inf
                total[unit] = 0.0
            for domain in range(domains):
                log = logs[domain]
                for unit in range(size):
                    log[unit] = offset[sample, domain]
                for row in range(variables):
                    for unit in range(size):
                        work[unit] = 0.0
                    for column in range(row + 1):
                        x = own[column, start : start + size]
                        centre = mean[sample, domain, column]
                        factor = whitening[sample, domain, row, column]
                        for unit in range(size):
                            work[unit] += factor * (x[unit] - centre)
                    for unit in range(size):
                        log[unit] -= work[unit] * work[unit]
                for unit in range(size):
                    top[unit] = np.fmax(top[unit], log[unit])
            for domain in range(domains):
                log = logs[domain]
                for unit in range(size):
                    log[unit] = exponential(log[unit] - top[unit])
                    total[unit] += log[unit]
            for unit in range(size):
                total[unit] = weight[unit] / total[unit]
            for domain in range(domains):
                log = logs[domain]
                mass = 0.0
                for unit in range(size):
                    work[unit] = log[unit] * total[unit]
                    mass += work[unit]
                sums[sample, domain, 0, 0] += mass
                for row in range(variables):
                    x, gap = own[row, start : start + size], gaps[row]
                    centre = mean[sample, domain, row]
                    first = 0.0
                    for unit in range(size):
                        gap[unit] = x[unit] - centre
                        first += work[unit] * gap[unit]
                    sums[sample, domain, row + 1, 0] += first
                    for column in range(row + 1):
                        other = gaps[column]
                        second = 0.0
                        for unit in range(size):
                            second += work[unit] * gap[unit] * other[unit]
                        sums[sample, domain, row + 1, column + 1] += second


@kernel
def add_sums_of_few(
    axes: tuple[int, ...],
    points: Floats,
    weights: Floats,
    offset: Floats,
    whitening: Floats,
    mean: Floats,
    sums: Floats,
) -> None:
    """`add_sums` in fewer passes, for up to three auxiliaries: `axes` is (0,), (0, 1) or (0, 1, 2).

    A tuple's length is part of its type, so each count gets code without the others' terms.
    """
    rows = aligned(offset.shape[1] + _WORKING_ROWS, CHUNK)
    shared = len(points) == len(weights) == 1
    for start in range(0, points.shape[2], CHUNK):
        size = min(CHUNK, points.shape[2] - start)
        for sample in range(len(offset)):
            if sample == 0 or not shared:
                for axis in axes:
                    x = points[sample % len(points), axis, start : start + size]
                    for unit in range(size):
                        rows[axis, unit] = x[unit]
                weight = weights[sample % len(weights), start : start + size]
                for unit in range(size):
                    rows[_WEIGHT, unit] = weight[unit]
            _add_rows(axes, rows, size, sample, offset, whitening, mean, sums)


@kernel
def add_block_sums(
    values: Floats,
    weights: Floats,
    spans: Integers,
    nodes: Floats,
    offset: Floats,
    whitening: Floats,
    mean: Floats,
    sums: Floats,
) -> None:
    """`add_sums` over the tree that `Blocks` describes.

    Samples need much the same blocks, so a block is tested for `_LANES` of them at once.
    """
    rows = aligned(offset.shape[1] + _WORKING_ROWS, CHUNK)
    lanes, work = np.zeros((3, offset.shape[1], _LANES)), np.zeros((5, _LANES))
    smooth, tested = np.empty((len(spans), _LANES), np.bool_), np.full(len(spans), -1)
    for sample in range(len(offset)):
        group, lane = divmod(sample, _LANES)
        if lane == 0:
            _fill_lanes(sample, offset, whitening, mean, lanes)
        block, size = 0, 0
        while block < len(spans):
            start, end, after = spans[block, 0], spans[block, 1], spans[block, 2]
            if end - start > NODES and tested[block] != group:
                _test_smoothness(values[start], values[end - 1], lanes, work, smooth[block])
                tested[block] = group
            if end - start > NODES and smooth[block, lane]:
                if size + NODES > CHUNK:
                    _add_rows((_X,), rows, size, sample, offset, whitening, mean, sums)
                    size = 0
                # An unsigned index needs no test for counting from the end.
                for node in range(NODES):
                    place = np.uint64(size + node)
                    rows[_X, place] = nodes[np.uint64(block), 0, node]
                    rows[_WEIGHT, place] = nodes[np.uint64(block), 1, node]
                block, size = after, size + NODES
                continue
            if after == block + 1:
                for unit in range(start, end):
                    if size == CHUNK:
                        _add_rows((_X,), rows, size, sample, offset, whitening, mean, sums)
                        size = 0
                    rows[_X, size], rows[_WEIGHT, size] = values[unit], weights[unit]
                    size += 1
            block += 1
        _add_rows((_X,), rows, size, sample, offset, whitening, mean, sums)


@kernel
def rough_blocks(
    values: Floats, spans: Integers, offset: Floats, whitening: Floats, mean: Floats, slack: Floats
) -> Flags:
    """Whether a block (B, blocks) fails the test of smoothness, as do all that it lies in."""
    rough, smooth = np.zeros((len(offset), len(spans)), np.bool_), np.empty(_LANES, np.bool_)
    lanes, work = np.zeros((3, offset.shape[1], _LANES)), np.zeros((5, _LANES))
    for first in range(0, len(offset), _LANES):
        _fill_lanes(first, offset, whitening, mean, lanes)
        block, waiting = 0, np.zeros(min(_LANES, len(offset) - first), np.int64)
        for lane in range(len(waiting)):
            work[4, lane] = slack[first + lane]
        while block < len(spans):
            start, end, after = spans[block, 0], spans[block, 1], spans[block, 2]
            _test_smoothness(values[start], values[end - 1], lanes, work, smooth)
            following = after
            for lane in range(len(waiting)):
                if waiting[lane] == block:
                    rough[first + lane, block] = not smooth[lane]
                    waiting[lane] = after if smooth[lane] else block + 1
                following = min(following, waiting[lane])
            block = following
    return rough


@inner_kernel
def _fill_lanes(first: int, offset: Floats, whitening: Floats, mean: Floats, lanes: Floats) -> None:
    """Copy the components of the samples from the `first` on, with the samples as the last axis."""
    for lane in range(min(_LANES, len(offset) - first)):
        for domain in range(offset.shape[1]):
            lanes[0, domain, lane] = offset[first + lane, domain]
            lanes[1, domain, lane] = whitening[first + lane, domain, 0, 0]
            lanes[2, domain, lane] = mean[first + lane, domain, 0]


@inner_kernel
def _test_smoothness(low: float, high: float, lanes: Floats, work: Floats, smooth: Flags) -> None:
    """Whether 8 Gauss nodes sum each posterior from `low` to `high` to about 1e-8 of their mass.

    They do if it is analytic and bounded in the ellipse with foci at the ends and half-axes of
    1.76 and 1.44 half-widths, for the error then falls as 3.2⁻¹⁶. Each log density, less the
    leading one, is a + bt + ct² for t from −1 to 1. The posterior has no pole in the ellipse if
    each such term turns by less than a right angle there, or stays small there. A term that is
    negligible on the block itself does not matter. The last row of `work` has a slack, by which
    each term's log is raised.
    """
    middle, half = (low + high) / 2, (high - low) / 2
    top_level, top_slope, top_bend, small, slack = work[0], work[1], work[2], work[3], work[4]
    for lane in range(len(smooth)):
        top_level[lane], top_slope[lane], top_bend[lane], small[lane] = -np.inf, 0.0, 0.0, 0.0
    for domain in range(lanes.shape[1]):
        for lane in range(len(smooth)):
            level, slope, bend = _parabola(lanes, domain, lane, middle, half)
            leads = 1.0 if level > top_level[lane] else 0.0
            top_slope[lane] = leads * slope + (1 - leads) * top_slope[lane]
            top_bend[lane] = leads * bend + (1 - leads) * top_bend[lane]
            top_level[lane] = np.fmax(top_level[lane], level)
    for domain in range(lanes.shape[1]):
        for lane in range(len(smooth)):
            level, slope, bend = _parabola(lanes, domain, lane, middle, half)
            level, bend = level - top_level[lane] + slack[lane], bend - top_bend[lane]
            slope = abs(slope - top_slope[lane])
            straight = 1.44 * slope + 5.07 * abs(bend) <= 1.5
            negligible = level + slope + max(bend, 0.0) < -30
            # 1 / (1 + u + u²/2) bounds exp(−u) from above, and is quicker.
            depth = max(-(level + 1.76 * slope + max(3.1 * bend, -2.08 * bend)), 0.0)
            harmless = 1.0 if straight | negligible else 0.0
            small[lane] += (1 - harmless) / (1 + depth + depth * depth / 2)
    for lane in range(len(smooth)):
        smooth[lane] = small[lane] < 0.4


@inner_kernel
def _parabola(
    lanes: Floats, domain: int, lane: int, middle: float, half: float
) -> tuple[float, float, float]:
    """The a, b and c of one log density."""
    gap = lanes[1, domain, lane] * (middle - lanes[2, domain, lane])
    reach = lanes[1, domain, lane] * half
    return lanes[0, domain, lane] - gap * gap, -2 * gap * reach, -reach * reach


@inner_kernel
def _add_rows(
    axes: tuple[int, ...],
    rows: Floats,
    size: int,
    sample: int,
    offset: Floats,
    whitening: Floats,
    mean: Floats,
    sums: Floats,
) -> None:
    """Add the sums over the first `size` points in the working `rows`.

    The terms are written out, since only sums held in plain variables vectorise.
    """
    padded = size + -size % PADDING
    for unit in range(size, padded):
        rows[_WEIGHT, unit] = 0.0
        for axis in axes:
            rows[axis, unit] = rows[axis, 0]
    weight, top, total = rows[_WEIGHT], rows[_TOP], rows[_TOTAL]
    for unit in range(padded):
        top[unit], total[unit] = -np.inf, 0.0
    for domain in range(offset.shape[1]):
        log, level = rows[_WORKING_ROWS + domain], offset[sample, domain]
        centre, factor = _three(axes, mean[sample, domain]), whitening[sample, domain]
        first = _three(axes, factor[0])
        second = _three(axes, factor[1]) if len(axes) > 1 else (0.0, 0.0, 0.0)
        third = _three(axes, factor[2]) if len(axes) > 2 else (0.0, 0.0, 0.0)
        for unit in range(padded):
            x, y, z = _gaps(axes, rows, unit, centre)
            value = level - (first[0] * x) ** 2
            if len(axes) > 1:
                value -= (second[0] * x + second[1] * y) ** 2
            if len(axes) > 2:
                value -= (third[0] * x + third[1] * y + third[2] * z) ** 2
            log[unit], top[unit] = value, max(top[unit], value)
    for domain in range(offset.shape[1]):
        log = rows[_WORKING_ROWS + domain]
        for unit in range(padded):
            log[unit] = exponential(log[unit] - top[unit])
            total[unit] += log[unit]
    for unit in range(padded):
        total[unit] = weight[unit] / total[unit]
    for domain in range(offset.shape[1]):
        log, centre = rows[_WORKING_ROWS + domain], _three(axes, mean[sample, domain])
        mass = x1 = y1 = z1 = xx = yx = yy = zx = zy = zz = 0.0
        for unit in range(padded):
            part = log[unit] * total[unit]
            x, y, z = _gaps(axes, rows, unit, centre)
            mass, x1, y1, z1 = mass + part, x1 + part * x, y1 + part * y, z1 + part * z
            xx, yx, yy = xx + part * x * x, yx + part * y * x, yy + part * y * y
            zx, zy, zz = zx + part * z * x, zy + part * z * y, zz + part * z * z
        own = sums[sample, domain]
        own[0, 0], own[1, 0], own[1, 1] = own[0, 0] + mass, own[1, 0] + x1, own[1, 1] + xx
        if len(axes) > 1:
            own[2, 0], own[2, 1], own[2, 2] = own[2, 0] + y1, own[2, 1] + yx, own[2, 2] + yy
        if len(axes) > 2:
            own[3, 0], own[3, 1] = own[3, 0] + z1, own[3, 1] + zx
            own[3, 2], own[3, 3] = own[3, 2] + zy, own[3, 3] + zz


@inner_kernel
def _three(axes: tuple[int, ...], values: Floats) -> tuple[float, float, float]:
    return values[0], values[1] if len(axes) > 1 else 0.0, values[2] if len(axes) > 2 else 0.0


@inner_kernel
def _gaps(
    axes: tuple[int, ...], rows: Floats, unit: int, centre: tuple[float, float, float]
) -> tuple[float, float, float]:
    return (
        rows[_X, unit] - centre[0],
        rows[_Y, unit] - centre[1] if len(axes) > 1 else 0.0,
        rows[_Z, unit] - centre[2] if len(axes) > 2 else 0.0,
    )
