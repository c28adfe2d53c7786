"""`Predictions`, summed over many units, compiled. Units are the inner loop, to vectorise."""

from typing import NamedTuple

import numpy as np

from mixest.arrays import Floats
from mixest.compiled import inner_kernel, kernel
from mixest.models.mixture.kernels import CHUNK, exponential


class Model(NamedTuple):
    """The arrays of `Densities`, `Membership`, `Lines` and `Scatter`, and the sample's range."""

    density_offset: Floats
    whitening: Floats
    density_mean: Floats
    logits: Floats
    votes: Floats
    centre: Floats
    tightness: Floats
    shift: Floats
    direct_mean: Floats
    domain_gap: Floats
    offset: Floats
    slopes: Floats
    scatter_level: Floats
    growth: Floats
    low: Floats
    high: Floats


@kernel
def frame_sums(
    model: Model, x: Floats, u: Floats, t: Floats, weights: Floats, risks: Floats, most: float
) -> Floats:
    """The fields of `FrameSums`, (6, B, H), for places (q, M). log σ² grows by `most` at most."""
    batch, domains = model.shift.shape
    sums = np.zeros((6, batch, domains))
    shape = (domains, CHUNK)
    logs, average, posterior, rises = (
        np.empty(shape),
        np.empty(shape),
        np.empty(shape),
        np.empty(shape),
    )
    work = np.empty((2, CHUNK))
    for start in range(0, len(weights), CHUNK):
        end = min(start + CHUNK, len(weights))
        own_x, own_u = x[:, start:end].copy(), u[:, start:end].copy()
        for sample in range(batch):
            _average(model, sample, own_u, logs, average, work)
            _add_sums(
                model, sample, own_x, weights[start:end], average, posterior, rises, work, sums
            )
            for unit in range(end - start):
                # `_add_sums` has left each unit's distance beyond the sample's range here.
                if work[1, unit] > 0:
                    growth = 0.0
                    for row in range(len(t)):
                        growth += model.growth[sample, 0, row] * t[row, start + unit]
                    factor = np.exp(min(max(growth, -most), most))
                    risk = risks[start + unit]
                    _add_risk(model, sample, unit, risk, factor, posterior, rises, sums)
    return sums


@inner_kernel
def _average(
    model: Model, sample: int, u: Floats, logs: Floats, average: Floats, work: Floats
) -> None:
    """Set `average` to Σ_c vote_c τ_ch."""
    size, top, total = u.shape[1], work[0], work[1]
    for candidate in range(len(model.votes)):
        for unit in range(size):
            top[unit], total[unit] = -np.inf, 0.0
        for domain in range(len(logs)):
            if candidate == 0:
                _mixture_log(model, sample, domain, u, logs[domain], average[domain], top)
            else:
                _logit_log(model.logits[candidate - 1, sample, domain], u, logs[domain], top)
        for domain in range(len(logs)):
            log = logs[domain]
            for unit in range(size):
                log[unit] = exponential(log[unit] - top[unit])
                total[unit] += log[unit]
        vote = model.votes[candidate, sample]
        for unit in range(size):
            total[unit] = vote / total[unit]
        for domain in range(len(logs)):
            log, mixed = logs[domain], average[domain]
            for unit in range(size):
                mixed[unit] += log[unit] * total[unit]


@inner_kernel
def _mixture_log(
    model: Model, sample: int, domain: int, u: Floats, log: Floats, work: Floats, top: Floats
) -> None:
    """Set `log`, raise `top` to it, and leave `work` at 0. One auxiliary takes a single pass."""
    whitening, mean = model.whitening[sample, domain], model.density_mean[sample, domain]
    offset, factor, centre, values = (
        model.density_offset[sample, domain],
        whitening[0, 0],
        mean[0],
        u[0],
    )
    alone = len(mean) == 1
    for unit in range(len(values)):
        log[unit], work[unit] = offset - (factor * (values[unit] - centre)) ** 2, 0.0
        top[unit] = max(top[unit], log[unit] if alone else -np.inf)
    for row in range(1, len(mean)):
        for column in range(row + 1):
            factor, centre, values = whitening[row, column], mean[column], u[column]
            for unit in range(len(values)):
                work[unit] += factor * (values[unit] - centre)
        last = row == len(mean) - 1
        for unit in range(len(values)):
            log[unit], work[unit] = log[unit] - work[unit] ** 2, 0.0
            top[unit] = max(top[unit], log[unit] if last else -np.inf)


@inner_kernel
def _logit_log(coefficients: Floats, u: Floats, log: Floats, top: Floats) -> None:
    intercept, slope, values = coefficients[0], coefficients[1], u[0]
    alone = len(u) == 1
    for unit in range(len(values)):
        log[unit] = intercept + slope * values[unit]
        top[unit] = max(top[unit], log[unit] if alone else -np.inf)
    for row in range(1, len(u)):
        slope, values, last = coefficients[row + 1], u[row], row == len(u) - 1
        for unit in range(len(values)):
            log[unit] += slope * values[unit]
            top[unit] = max(top[unit], log[unit] if last else -np.inf)


@inner_kernel
def _add_sums(
    model: Model,
    sample: int,
    x: Floats,
    weights: Floats,
    average: Floats,
    posterior: Floats,
    rises: Floats,
    work: Floats,
    sums: Floats,
) -> None:
    """Set `posterior` and `rises`, and add up the mass and the rise."""
    size, total, beyond = len(weights), work[0], work[1]
    for unit in range(size):
        total[unit], beyond[unit] = 1e-300, 0.0
    for row in range(len(x)):
        low, high, values = model.low[sample, row], model.high[sample, row], x[row]
        for unit in range(size):
            beyond[unit] = max(beyond[unit], max(low - values[unit], values[unit] - high))
    for domain in range(len(average)):
        part, rise, mixed = posterior[domain], rises[domain], average[domain]
        offset, shift = model.offset[sample, domain], model.shift[sample, domain]
        for unit in range(size):
            part[unit], rise[unit] = 1.0, offset
        for row in range(len(x)):
            centre, values = model.centre[sample, domain, row], x[row]
            tightness, slope = (
                model.tightness[sample, domain, row],
                model.slopes[sample, domain, row],
            )
            for unit in range(size):
                part[unit] += tightness * (values[unit] - centre) ** 2
                rise[unit] += slope * values[unit]
        for unit in range(size):
            part[unit] = shift * mixed[unit] / part[unit]
            total[unit] += part[unit]
    for unit in range(size):
        total[unit] = 1 / total[unit]
    for domain in range(len(average)):
        part, rise = posterior[domain], rises[domain]
        mass, risen = 0.0, 0.0
        for unit in range(size):
            part[unit] *= total[unit]
            mass += weights[unit] * part[unit]
            risen += weights[unit] * part[unit] * rise[unit]
        sums[0, sample, domain] += mass
        sums[1, sample, domain] += risen


@inner_kernel
def _add_risk(
    model: Model,
    sample: int,
    unit: int,
    risk: float,
    factor: float,
    posterior: Floats,
    rises: Floats,
    sums: Floats,
) -> None:
    predicted, gaps = 0.0, model.domain_gap[sample]
    for domain in range(len(gaps)):
        predicted += posterior[domain, unit] * (rises[domain, unit] + gaps[domain])
    for domain in range(len(gaps)):
        part, rise = posterior[domain, unit], rises[domain, unit]
        doubt = risk * part * (1 - part)
        scatter = risk * part * model.scatter_level[sample, domain] * factor
        sums[2, sample, domain] += scatter + doubt * rise**2
        sums[3, sample, domain] += doubt
        sums[4, sample, domain] += scatter + doubt * (rise + model.direct_mean[sample, domain]) ** 2
        sums[5, sample, domain] += scatter + risk * part * (rise + gaps[domain] - predicted) ** 2
