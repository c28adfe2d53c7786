"""The E-step: sums of weighted posterior membership over many units, compiled.

Domains are rows and units are the inner loop, so that every loop over units vectorises.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from mixest.arrays import Floats
from mixest.compiled import kernel

# Units taken at a time: their working rows stay in the processor's first cache.
CHUNK = 256
_LEAST_LOG = -300.0


@intrinsic
def _float_from_bits(_context: Any, _bits: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.DoubleType())

    return types.float64(types.int64), generate


@kernel
def exponential(value: float) -> float:
    """exp(value) for value ≤ 0, to about 1e-14. Unlike the C library's, it vectorises."""
    bounded = max(value, _LEAST_LOG)
    twos = np.floor(bounded * 1.4426950408889634 + 0.5)
    rest = bounded - twos * 0.6931471805599453
    series = 1 / 39916800
    for factorial in (3628800.0, 362880.0, 40320.0, 5040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0):
        series = series * rest + 1 / factorial
    power = _float_from_bits((np.int64(np.int32(twos)) + 1023) << 52)
    return series * power if value > _LEAST_LOG else 0.0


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
    logs = np.empty((domains, CHUNK))
    gaps = np.empty((variables, CHUNK))
    top, total, work = np.empty(CHUNK), np.empty(CHUNK), np.empty(CHUNK)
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
                    top[unit] = max(top[unit], log[unit])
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
