"""One fitted mixture, in the user's units and with the user's labels."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from mixest.arrays import Floats, Integers
from mixest.data.population import Population
from mixest.models.mixture.em import Fits
from mixest.models.multinomial import probabilities
from mixest.wording import counted

_CHUNK_VALUES = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class MixtureFit:
    """The mixture fitted to one sample and its frame. `details` is for mixest's own charts."""

    details: Fits
    _population: Population
    # The sampled units, their design weights, and every unit's weight when it is not sampled.
    _units: Integers
    _weights: Floats
    _outside_weights: Floats

    @property
    def family(self) -> str:
        """Either "normal", or "lognormal" where the components and `parameters` are of log x."""
        return self.details.family.name

    @property
    def converged(self) -> bool:
        """Whether EM met its tolerance within the iterations allowed."""
        return bool(self.details.converged[0])

    @property
    def iterations(self) -> int:
        """The number of iterations that EM took."""
        return int(self.details.iterations[0])

    def __repr__(self) -> str:
        state = "converged" if self.converged else "not converged"
        return f"<MixtureFit: {self.family}, {state} after {counted(self.iterations, 'iteration')}>"

    @cached_property
    def posterior(self) -> pd.DataFrame:
        """Each unit's probability of each domain given its x: a row per unit, sampled or not."""
        values = posterior_at(self.details, self.details.family.scale.frame.values)
        domains = pd.Index(self._population.labels, name=self._population.domain_name)
        return pd.DataFrame(values.T, index=self._population.index, columns=domains, copy=False)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """Each share, mean and covariance at each iteration; iteration 0 is the sample alone."""
        names, scaling = self._population.x_names, self.details.family.scale.frame
        rows: list[tuple] = []
        for iteration, components in enumerate(self.details.history):
            means = scaling.centre + scaling.scale * components.mean[0]
            covariances = components.covariance[0] * np.outer(scaling.scale, scaling.scale)
            for domain, label in enumerate(self._population.labels):
                rows.append((iteration, label, "share", None, None, components.weight[0, domain]))
                for row, name in enumerate(names):
                    rows.append((iteration, label, "mean", name, None, means[domain, row]))
                    pairs = zip(names, covariances[domain, row], strict=True)
                    rows += [(iteration, label, "covariance", name, *pair) for pair in pairs]
        columns = ["iteration", "domain", "parameter", "variable", "other_variable", "value"]
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def log_likelihood(self) -> pd.Series:
        """The pseudo-log-likelihood of x and the domains at each iteration (equations 2 and 3).

        The factor for y given x is left out, since no iteration changes it.
        """
        family, units = self.details.family, self._units
        points, codes = family.scale.frame.values, self._population.codes[units]
        outside = self._outside_weights.copy()
        outside[units] = 0
        weights = outside.copy()
        weights[units] = self._weights
        jacobian = weights @ family.scale.log_jacobian(self._population.x)
        values = []
        for step in self.details.history:
            sampled = family.log_densities(step, points[:, units])[0, codes, range(len(units))]
            unsampled = sum(
                logsumexp(family.log_densities(step, points[:, part])[0], axis=0) @ outside[part]
                for part in _chunks(points, step.weight.size)
            )
            values.append(sampled @ self._weights + unsampled - jacobian)
        return pd.Series(values, name="log_likelihood").rename_axis("iteration")


def posterior_at(fit: Fits, points: Floats, iteration: int = -1) -> Floats:
    """For a batch of one: τ (H, M) at `points` (q, M) on the family's scale."""
    components = fit.history[iteration]
    values = np.empty((components.weight.size, points.shape[1]))
    for part in _chunks(points, len(values)):
        values[:, part] = probabilities(fit.family.log_densities(components, points[:, part]))[0]
    return values


def _chunks(points: Floats, domains: int) -> Iterator[slice]:
    size = max(_CHUNK_VALUES // (len(points) * domains), 1)
    return (slice(start, start + size) for start in range(0, points.shape[1], size))
