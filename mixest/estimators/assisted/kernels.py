"""`Predictions`, summed over many units, compiled. Units are the inner loop, to vectorise."""

from typing import NamedTuple

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.compiled import inner_kernel, kernel
from mixest.models.mixture.kernels import CHUNK, aligned, exponential

# exp of this is far beyond any real ratio of variances, and still safe to multiply.
MOST_GROWTH = 60.0
# The outer bins of a histogram stay empty, to leave room for smoothing it.
BINS, FIRST_BIN, LAST_BIN = 128, 32.0, 96.0


class MembershipArrays(NamedTuple):
    """Those of `Densities` and `Membership`."""

    density_offset: Floats
    whitening: Floats
    density_mean: Floats
    density_slopes: Floats
    logits: Floats
    model_weights: Floats
    centre: Floats
    precision: Floats
    calibration: Floats


class RegressionArrays(NamedTuple):
    """Those of `Regression`."""

    offset: Floats
    slopes: Floats
    level: Floats
    growth: Floats
    low: Floats
    high: Floats
    slope_factor: Floats


@kernel
def frame_sums(
    membership: MembershipArrays,
    regression: RegressionArrays,
    means: Floats,
    x: Floats,
    u: Floats,
    t: Floats,
    weights: Floats,
    factors: Floats,
    picks: Integers,
    edges: Integers,
    extrapolation: float,
) -> Floats:
    """The fields of `FrameSums`, (6, B, H). `means` (2, B, H) has ȳ_h and `domain_gaps`.

    A sample sums over the points that `picks` names between its two `edges` (B, 2).
    """
    batch, domains = membership.calibration.shape
    sums, deviations = np.zeros((6, batch, domains)), aligned(domains, CHUNK)
    logs, posterior = aligned(domains, CHUNK), aligned(domains, CHUNK)
    work, spreads, excess = aligned(2, CHUNK), aligned(2, CHUNK), aligned(len(x), CHUNK)
    space, held = aligned(5, len(x) * CHUNK), -1
    for start in range(0, (edges[:, 1] - edges[:, 0]).max(), CHUNK):
        for sample in range(batch):
            first = edges[sample, 0] + start
            size = min(CHUNK, edges[sample, 1] - first)
            if size <= 0:
                continue
            own_x = space[0, : len(x) * size].reshape((len(x), size))
            own_u = space[1, : len(u) * size].reshape((len(u), size))
            own_t = space[2, : len(t) * size].reshape((len(t), size))
            weight, factor = space[3, :size], space[4, :size]
            if first != held:
                chosen, held = picks[first : first + size], first
                for row in range(len(x)):
                    _gather(x[row], chosen, own_x[row])
                    _gather(t[row], chosen, own_t[row])
                for row in range(len(u)):
                    _gather(u[row], chosen, own_u[row])
                _gather(weights, chosen, weight)
                _gather(factors, chosen, factor)
            _average(membership, sample, own_x, own_u, logs, posterior, work)
            _damp(membership, sample, own_x, posterior, work)
            _extrapolate(regression, sample, own_x, own_t, factor, extrapolation, excess, spreads)
            _deviate(regression, sample, own_x, excess, deviations)
            _add_sums(
                regression.level, means, sample, weight, spreads, posterior, deviations, work, sums
            )
    return sums


@inner_kernel
def _gather(values: Floats, places: Integers, gathered: Floats) -> None:
    for unit in range(len(places)):
        # An unsigned index needs no test for counting from the end.
        gathered[unit] = values[np.uint32(places[unit])]


@kernel
def membership_sums(
    membership: MembershipArrays, x: Floats, u: Floats, features: Floats, weights: Floats
) -> Floats:
    """The sums of τ_h times each of the `features` (p, M), and of its square; (2, B, H, p)."""
    batch, domains = membership.calibration.shape
    sums = np.zeros((2, batch, domains, len(features)))
    logs, posterior, work = aligned(domains, CHUNK), aligned(domains, CHUNK), aligned(2, CHUNK)
    for start in range(0, len(weights), CHUNK):
        part = slice(start, min(start + CHUNK, len(weights)))
        own_x, own_u, weight = x[:, part].copy(), u[:, part].copy(), weights[part]
        own = features[:, part].copy()
        for sample in range(batch):
            _average(membership, sample, own_x, own_u, logs, posterior, work)
            _damp(membership, sample, own_x, posterior, work)
            for domain in range(domains):
                for row in range(len(own)):
                    total, squares, values, share = 0.0, 0.0, own[row], posterior[domain]
                    for unit in range(len(weight)):
                        value = share[unit] * values[unit]
                        total += weight[unit] * value
                        squares += weight[unit] * value * value
                    sums[0, sample, domain, row] += total
                    sums[1, sample, domain, row] += squares
    return sums


@kernel
def score_histograms(
    membership: MembershipArrays, lines: Floats, x: Floats, u: Floats, t: Floats, weights: Floats
) -> Floats:
    """The sums (B, H, BINS) of τ_h, by the bin that each domain's line gives a unit.

    `lines` (B, H, 1 + q) are in bins. A unit is shared between the two bins nearest to it.
    """
    batch, domains = membership.calibration.shape
    sums = np.zeros((batch, domains, BINS))
    logs, posterior, work = aligned(domains, CHUNK), aligned(domains, CHUNK), aligned(2, CHUNK)
    for start in range(0, len(weights), CHUNK):
        part = slice(start, min(start + CHUNK, len(weights)))
        own_x, own_u, own_t = x[:, part].copy(), u[:, part].copy(), t[:, part].copy()
        weight = weights[part]
        for sample in range(batch):
            _average(membership, sample, own_x, own_u, logs, posterior, work)
            _damp(membership, sample, own_x, posterior, work)
            for domain in range(domains):
                masses = posterior[domain]
                for unit in range(len(weight)):
                    masses[unit] *= weight[unit]
                _add_to_bins(lines[sample, domain], own_t, masses, work[0], sums[sample, domain])
    return sums


@kernel
def known_score_histograms(lines: Floats, t: Floats, codes: Integers, weights: Floats) -> Floats:
    """The same for units in order of their `codes`, each in its own domain alone."""
    sums, work = np.zeros((len(lines), lines.shape[1], BINS)), np.empty(len(weights))
    edges = np.searchsorted(codes, np.arange(lines.shape[1] + 1))
    for domain in range(lines.shape[1]):
        own = slice(edges[domain], edges[domain + 1])
        own_t = t[:, own].copy()
        for sample in range(len(lines)):
            _add_to_bins(lines[sample, domain], own_t, weights[own], work, sums[sample, domain])
    return sums


@inner_kernel
def _add_to_bins(line: Floats, t: Floats, masses: Floats, places: Floats, sums: Floats) -> None:
    for unit in range(t.shape[1]):
        places[unit] = line[0]
    for row in range(len(t)):
        slope, values = line[row + 1], t[row]
        for unit in range(t.shape[1]):
            places[unit] += slope * values[unit]
    for unit in range(t.shape[1]):
        # Written so that NaN too lands inside the array.
        place = min(places[unit], LAST_BIN) if places[unit] > FIRST_BIN else FIRST_BIN
        lower = int(place)
        upper_part = masses[unit] * (place - lower)
        sums[lower] += masses[unit] - upper_part
        sums[lower + 1] += upper_part


@kernel
def known_frame_sums(
    regression: RegressionArrays,
    x: Floats,
    t: Floats,
    codes: Integers,
    weights: Floats,
    factors: Floats,
    extrapolation: float,
) -> Floats:
    """What the lines' sums lose beyond the range, and the anticipated variances; (2, B, H).

    The units are in order of their `codes`.
    """
    sums = np.zeros((2, *regression.offset.shape))
    spreads, excess = aligned(2, CHUNK), aligned(len(x), CHUNK)
    for start in range(0, len(weights), CHUNK):
        part = slice(start, min(start + CHUNK, len(weights)))
        own_x, own_t = x[:, part].copy(), t[:, part].copy()
        code, weight = codes[part], weights[part]
        edges = np.searchsorted(code, np.arange(code[0], code[-1] + 2))
        for sample in range(sums.shape[1]):
            _extrapolate(
                regression, sample, own_x, own_t, factors[part], extrapolation, excess, spreads
            )
            for run in range(len(edges) - 1):
                domain, own = code[0] + run, slice(edges[run], edges[run + 1])
                for row in range(len(x)):
                    lost = _dot(excess[row, own], weight[own])
                    sums[0, sample, domain] += regression.slopes[sample, domain, row] * lost
                variance = _dot(spreads[0, own], spreads[1, own])
                sums[1, sample, domain] += regression.level[sample, domain] * variance
    return sums


@inner_kernel
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for unit in range(len(one)):
        total += one[unit] * other[unit]
    return total


@inner_kernel
def _average(
    model: MembershipArrays,
    sample: int,
    x: Floats,
    u: Floats,
    logs: Floats,
    average: Floats,
    work: Floats,
) -> None:
    """Set `average` to Σ_c model_weight_c τ_ch."""
    size, top, total = u.shape[1], work[0], work[1]
    for candidate in range(len(model.model_weights)):
        for unit in range(size):
            top[unit], total[unit] = -np.inf, 0.0
        for domain in range(len(logs)):
            if candidate == 0 and model.density_slopes.size:
                offset, slopes = (
                    model.density_offset[sample, domain],
                    model.density_slopes[sample, domain],
                )
                _gamma_log(offset, slopes, x, u, logs[domain], average[domain], top)
            elif candidate == 0:
                _mixture_log(model, sample, domain, u, logs[domain], average[domain], top)
            else:
                _logit_log(model.logits[candidate - 1, sample, domain], u, logs[domain], top)
        for domain in range(len(logs)):
            log = logs[domain]
            for unit in range(size):
                log[unit] = exponential(log[unit] - top[unit])
                total[unit] += log[unit]
        model_weight = model.model_weights[candidate, sample]
        for unit in range(size):
            total[unit] = model_weight / total[unit]
        for domain in range(len(logs)):
            log, mixed = logs[domain], average[domain]
            for unit in range(size):
                mixed[unit] += log[unit] * total[unit]


@inner_kernel
def _mixture_log(
    model: MembershipArrays,
    sample: int,
    domain: int,
    u: Floats,
    log: Floats,
    work: Floats,
    top: Floats,
) -> None:
    """Set `log`, raise `top` to it, and leave `work` at 0. One auxiliary takes a single pass."""
    whitening, mean = model.whitening[sample, domain], model.density_mean[sample, domain]
    offset, alone = model.density_offset[sample, domain], len(mean) == 1
    factor, centre, values = whitening[0, 0], mean[0], u[0]
    for unit in range(len(values)):
        log[unit], work[unit] = offset - (factor * (values[unit] - centre)) ** 2, 0.0
        top[unit] = np.fmax(top[unit], log[unit] if alone else -np.inf)
    for row in range(1, len(mean)):
        for column in range(row + 1):
            factor, centre, values = whitening[row, column], mean[column], u[column]
            for unit in range(len(values)):
                work[unit] += factor * (values[unit] - centre)
        last = row == len(mean) - 1
        for unit in range(len(values)):
            log[unit], work[unit] = log[unit] - work[unit] ** 2, 0.0
            top[unit] = np.fmax(top[unit], log[unit] if last else -np.inf)


@inner_kernel
def _gamma_log(
    offset: float, slopes: Floats, x: Floats, u: Floats, log: Floats, work: Floats, top: Floats
) -> None:
    """The same for a log density that has the `slopes` (2, q) in x and in u."""
    for unit in range(u.shape[1]):
        log[unit], work[unit] = offset, 0.0
    for row in range(slopes.shape[1]):
        for unit in range(u.shape[1]):
            log[unit] += slopes[0, row] * x[row, unit] + slopes[1, row] * u[row, unit]
    for unit in range(u.shape[1]):
        top[unit] = np.fmax(top[unit], log[unit])


@inner_kernel
def _logit_log(coefficients: Floats, u: Floats, log: Floats, top: Floats) -> None:
    intercept, slope, values = coefficients[0], coefficients[1], u[0]
    alone = len(u) == 1
    for unit in range(len(values)):
        log[unit] = intercept + slope * values[unit]
        top[unit] = np.fmax(top[unit], log[unit] if alone else -np.inf)
    for row in range(1, len(u)):
        slope, values, last = coefficients[row + 1], u[row], row == len(u) - 1
        for unit in range(len(values)):
            log[unit] += slope * values[unit]
            top[unit] = np.fmax(top[unit], log[unit] if last else -np.inf)


@inner_kernel
def _damp(model: MembershipArrays, sample: int, x: Floats, posterior: Floats, work: Floats) -> None:
    """Turn the candidates' average into τ."""
    size, total, distance = x.shape[1], work[0], work[1]
    for unit in range(size):
        total[unit] = 1e-300
    for domain in range(len(posterior)):
        part, calibration = posterior[domain], model.calibration[sample, domain]
        for unit in range(size):
            distance[unit] = 1.0
        for row in range(model.centre.shape[2]):
            centre, values = model.centre[sample, domain, row], x[row]
            precision = model.precision[sample, domain, row]
            for unit in range(size):
                distance[unit] += precision * (values[unit] - centre) ** 2
        for unit in range(size):
            part[unit] *= calibration / distance[unit]
            total[unit] += part[unit]
    for unit in range(size):
        total[unit] = 1 / total[unit]
    for domain in range(len(posterior)):
        part = posterior[domain]
        for unit in range(size):
            part[unit] *= total[unit]


@inner_kernel
def _extrapolate(
    model: RegressionArrays,
    sample: int,
    x: Floats,
    t: Floats,
    factors: Floats,
    extrapolation: float,
    excess: Floats,
    spreads: Floats,
) -> None:
    """Set `excess` to the part of x that the lines ignore beyond the sample's range.

    Set `spreads` to each unit's factor in an anticipated variance, and its σ² over the level.
    """
    size, factor, growth = len(factors), spreads[0], spreads[1]
    ignored = 1 - model.slope_factor[sample]
    for unit in range(size):
        factor[unit], growth[unit] = 0.0, 0.0
    for row in range(len(x)):
        low, high = model.low[sample, row], model.high[sample, row]
        slope = model.growth[sample, 0, row]
        values, own, scores = x[row], excess[row], t[row]
        for unit in range(size):
            gap = values[unit] - min(max(values[unit], low), high)
            own[unit] = ignored * gap
            factor[unit] += abs(gap)
            growth[unit] += slope * scores[unit]
    most = np.exp(MOST_GROWTH)
    for unit in range(size):
        factor[unit] = factors[unit] * (extrapolation if factor[unit] > 0 else 1.0)
        bounded = min(max(growth[unit], -MOST_GROWTH), MOST_GROWTH)
        growth[unit] = most * exponential(bounded - MOST_GROWTH)


@inner_kernel
def _deviate(
    model: RegressionArrays, sample: int, x: Floats, excess: Floats, deviations: Floats
) -> None:
    for domain in range(len(deviations)):
        deviation, offset = deviations[domain], model.offset[sample, domain]
        for unit in range(x.shape[1]):
            deviation[unit] = offset
        for row in range(len(x)):
            slope, values, ignored = model.slopes[sample, domain, row], x[row], excess[row]
            for unit in range(x.shape[1]):
                deviation[unit] += slope * (values[unit] - ignored[unit])


@inner_kernel
def _add_sums(
    levels: Floats,
    means: Floats,
    sample: int,
    weights: Floats,
    spreads: Floats,
    posterior: Floats,
    deviations: Floats,
    work: Floats,
    sums: Floats,
) -> None:
    size, predicted, factor, growth = len(weights), work[0], spreads[0], spreads[1]
    for unit in range(size):
        predicted[unit] = 0.0
    for domain in range(len(posterior)):
        part, deviation, gap = posterior[domain], deviations[domain], means[1, sample, domain]
        for unit in range(size):
            predicted[unit] += part[unit] * (deviation[unit] + gap)
    for domain in range(len(posterior)):
        part, deviation = posterior[domain], deviations[domain]
        mean, gap = means[0, sample, domain], means[1, sample, domain]
        mass = deviated = within = of_mean = of_size = of_total = between = 0.0
        for unit in range(size):
            mass += weights[unit] * part[unit]
            deviated += weights[unit] * part[unit] * deviation[unit]
            expected = factor[unit] * part[unit]
            of_membership = expected * (1 - part[unit])
            within += expected * growth[unit]
            of_size += of_membership
            of_mean += of_membership * deviation[unit] ** 2
            of_total += of_membership * (deviation[unit] + mean) ** 2
            between += expected * (deviation[unit] + gap - predicted[unit]) ** 2
        within *= levels[sample, domain]
        sums[0, sample, domain] += mass
        sums[1, sample, domain] += deviated
        sums[2, sample, domain] += within + of_mean
        sums[3, sample, domain] += of_size
        sums[4, sample, domain] += within + of_total
        sums[5, sample, domain] += within + between
