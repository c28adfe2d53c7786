"""Gamma components, which Wywiał (2023) proposes in his last section.

A component with the mean m and the variance V has the shape m² / V and the scale V / m. Several
auxiliaries are independent within a domain.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammainc, gammaln

from mixest.arrays import Floats, Integers, of_own_group
from mixest.compiled import inner_kernel, kernel, with_twin
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.models.mixture.components import Densities
from mixest.models.mixture.frame import Frame, add_plain_terms, plain_parts
from mixest.models.mixture.kernels import CHUNK, exponential
from mixest.models.mixture.scale import Scale, log_scale, original_scale
from mixest.models.moments import Moments
from mixest.models.newton import MOST_LEVERAGE
from mixest.wording import counted, quoted

# Beyond this shape a log density loses its digits. It is a coefficient of variation of 0.01%.
_MOST_SHAPE = 1e8


@dataclass(frozen=True, eq=False)
class Gamma:
    scale: Scale
    regressors: Scale
    name: str = "gamma"

    def log_densities(self, components: Moments, points: Floats) -> Floats:
        offset, shapes, rates = self._parameters(components)
        x = self._positive(points)
        return offset[..., None] + (shapes - 1) @ np.log(x) - rates @ x

    def posterior_sums(self, components: Moments, *parts: Frame) -> Floats:
        offset, shapes, rates = self._parameters(components)
        size, mean = components.mean.shape[2] + 1, np.ascontiguousarray(components.mean)
        sums = np.zeros((*offset.shape, size, size))
        for points in (part.as_points() for part in parts):
            x, weights = self._positive(points.values), np.array(points.weights)
            _add_sums(x, weights, offset, shapes, rates, mean - self._origin, sums)
        return sums

    def distribution(self, components: Moments, variable: int, points: Floats) -> Floats:
        _, shapes, rates = (each[0].T for each in self._parameters(components))
        x = (points[:, None] - self._origin[variable]).clip(0)
        return gammainc(shapes[variable], rates[variable] * x) * components.weight[0]

    def densities(self, components: Moments) -> Densities:
        offset, shapes, rates = self._parameters(components)
        logs, count = self.regressors.frame, len(self._origin)
        # The regressors are log x, standardised, and x is in standard deviations here.
        shift = (shapes - 1) @ (logs.centre - np.log(self.scale.frame.scale)) + rates @ self._origin
        slopes = np.stack([-rates, (shapes - 1) * logs.scale], axis=2)
        return Densities(offset + shift, np.zeros((*shapes.shape, count)), 0 * shapes, slopes)

    def left_out_change(
        self, components: Moments, points: Floats, codes: Integers, kept: Floats
    ) -> Floats:
        x, kept = self._positive(points), kept[:, None]
        variances = np.diagonal(components.covariance, axis1=2, axis2=3)
        mean, variance = (
            of_own_group(each, codes) for each in (components.mean - self._origin, variances)
        )
        moved = (1 - kept) / kept * (x - mean)
        without = mean - np.minimum(moved, MOST_LEVERAGE * mean)
        narrowed = variance - np.minimum(moved * (x - mean), MOST_LEVERAGE * variance)
        logs = []
        for shapes, rates in map(_shapes_and_rates, (without, mean), (narrowed / kept, variance)):
            logs.append(shapes * np.log(rates * x) - rates * x - gammaln(shapes))
        return np.log(kept[:, 0]) + (logs[0] - logs[1]).sum(axis=1)

    def describe(self, names: tuple[str, ...]) -> str:
        return "gamma components"

    @cached_property
    def _origin(self) -> Floats:
        return self.scale.frame.origin

    def _positive(self, points: Floats) -> Floats:
        """x itself, in standard deviations. A chart's margin may reach below 0."""
        return np.maximum(points - self._origin[:, None], 1e-300)

    def _parameters(self, components: Moments) -> tuple[Floats, Floats, Floats]:
        """The log densities' constant terms (B, H), and the shapes and rates (B, H, q)."""
        variances = np.diagonal(components.covariance, axis1=2, axis2=3)
        shapes, rates = _shapes_and_rates(components.mean - self._origin, variances)
        present = components.weight > 0
        shares = np.where(present, np.log(np.where(present, components.weight, 1.0)), -1e300)
        return shares + (shapes * np.log(rates) - gammaln(shapes)).sum(axis=2), shapes, rates


def _shapes_and_rates(means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    means = np.maximum(means, 1e-100)
    shapes = means**2 / np.maximum(variances, means**2 / _MOST_SHAPE)
    return np.ascontiguousarray(shapes), np.ascontiguousarray(shapes / means)


def gamma(population: Population) -> Gamma:
    if not population.numeric_count:
        raise MixestError("Gamma components need a numeric auxiliary. Add one, or choose “auto”.")
    for name, x in zip(population.x_names[: population.numeric_count], population.x, strict=False):
        if (bad := x <= 0).any():
            raise MixestError(
                f"Gamma components need a positive x, but {quoted(name)} is 0 or less for "
                f"{counted(int(bad.sum()), 'unit')}. Leave that auxiliary out, or choose the "
                "family “auto” or “normal”."
            )
    return Gamma(original_scale(population), log_scale(population, only_skewed=False))


def _add_plain_sums(
    x: Floats,
    weights: Floats,
    offset: Floats,
    shapes: Floats,
    rates: Floats,
    mean: Floats,
    sums: Floats,
) -> None:
    for part in plain_parts(x.shape[2], mean.size):
        own = x[..., part]
        logs = offset[..., None] + (shapes - 1) @ np.log(own) - rates @ own
        add_plain_terms(logs, own, weights[:, part], mean, sums)
    sums[..., 0, 1:] = sums[..., 1:, 0]


@with_twin(_add_plain_sums)
@kernel
def _add_sums(
    x: Floats,
    weights: Floats,
    offset: Floats,
    shapes: Floats,
    rates: Floats,
    mean: Floats,
    sums: Floats,
) -> None:
    """As `kernels.add_sums`, but it fills both triangles."""
    posterior, work, logs = np.empty((offset.shape[1], CHUNK)), np.empty((2, CHUNK)), np.log(x)
    gaps = np.ones((sums.shape[2], CHUNK))
    for start in range(0, x.shape[2], CHUNK):
        part = slice(start, min(start + CHUNK, x.shape[2]))
        size = part.stop - start
        for sample in range(len(offset)):
            own, own_logs = x[sample % len(x)], logs[sample % len(x)]
            for domain in range(len(posterior)):
                log = posterior[domain]
                for unit in range(size):
                    log[unit] = offset[sample, domain]
                for row in range(len(own)):
                    power, rate = shapes[sample, domain, row] - 1, rates[sample, domain, row]
                    values, logged = own[row, part], own_logs[row, part]
                    for unit in range(size):
                        log[unit] += power * logged[unit] - rate * values[unit]
            _weigh(posterior, weights[sample % len(weights), part], work)
            for domain in range(len(posterior)):
                masses = posterior[domain]
                for row in range(len(own)):
                    values, centre, gap = own[row, part], mean[sample, domain, row], gaps[row + 1]
                    for unit in range(size):
                        gap[unit] = values[unit] - centre
                for row in range(len(gaps)):
                    for column in range(row + 1):
                        total, one, other = 0.0, gaps[row], gaps[column]
                        for unit in range(size):
                            total += masses[unit] * one[unit] * other[unit]
                        sums[sample, domain, row, column] += total
                        sums[sample, domain, column, row] = sums[sample, domain, row, column]


@inner_kernel
def _weigh(logs: Floats, weights: Floats, work: Floats) -> None:
    """Turn the log densities into the posterior times the weight."""
    top, total = work[0], work[1]
    for unit in range(len(weights)):
        top[unit], total[unit] = -np.inf, 0.0
    for log in logs:
        for unit in range(len(weights)):
            top[unit] = np.fmax(top[unit], log[unit])
    for log in logs:
        for unit in range(len(weights)):
            log[unit] = exponential(log[unit] - top[unit])
            total[unit] += log[unit]
    for log in logs:
        for unit in range(len(weights)):
            log[unit] *= weights[unit] / total[unit]
