"""One fitted mixture, in the user's units and with the user's labels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from mixest.arrays import Floats, Integers
from mixest.data.population import Population
from mixest.models.mixture.components import densities
from mixest.models.mixture.em import Fits
from mixest.models.mixture.family import Family
from mixest.models.moments import Moments
from mixest.wording import counted

_CHUNK_VALUES = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class MixtureFit:
    """The mixture fitted to one sample and its frame."""

    _population: Population
    _family: Family
    _fits: Fits
    # The sampled units, their design weights, and every unit's weight when it is not sampled.
    _units: Integers
    _weights: Floats
    _outside_weights: Floats

    @property
    def family(self) -> str:
        """Either "normal", or "lognormal" where the components and `parameters` are of log x."""
        return self._family.name

    @property
    def converged(self) -> bool:
        return bool(self._fits.converged[0])

    @property
    def iterations(self) -> int:
        return int(self._fits.iterations[0])

    def __repr__(self) -> str:
        state = "converged" if self.converged else "not converged"
        return f"<MixtureFit: {self.family}, {state} after {counted(self.iterations, 'iteration')}>"

    @cached_property
    def posterior(self) -> pd.DataFrame:
        """Each unit's probability of each domain given its x: a row per unit, sampled or not."""
        values = self._by_chunks(
            self._family.scale.values, densities(self._fits.components).posterior
        )
        domains = pd.Index(self._population.labels, name=self._population.domain_name)
        return pd.DataFrame(values.T, index=self._population.index, columns=domains, copy=False)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """Each share, mean and covariance at each iteration; iteration 0 is the sample alone."""
        names = self._population.x_names
        rows: list[tuple] = []
        for iteration in range(self.iterations + 1):
            components = self._components(iteration)
            for domain, label in enumerate(self._population.labels):
                rows.append((iteration, label, "share", None, None, components.weight[domain]))
                for row, name in enumerate(names):
                    rows.append(
                        (iteration, label, "mean", name, None, components.mean[domain, row])
                    )
                    rows += [
                        (iteration, label, "covariance", name, other, value)
                        for other, value in zip(
                            names, components.covariance[domain, row], strict=True
                        )
                    ]
        columns = ["iteration", "domain", "parameter", "variable", "other_variable", "value"]
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def log_likelihood(self) -> pd.Series:
        """The pseudo-log-likelihood of x and the domains at each iteration (equations 2 and 3).

        The factor for y given x is left out, since no iteration changes it.
        """
        points, units = self._family.scale.values, self._units
        outside = self._outside_weights.copy()
        outside[units] = 0
        weights = outside.copy()
        weights[units] = self._weights
        jacobian = weights @ self._family.log_jacobian(self._population.x)
        values = []
        for components in map(densities, self._fits.history):
            own = components.logs(points[:, units])[
                0, self._population.codes[units], range(len(units))
            ]
            rest = sum(
                logsumexp(components.logs(points[:, part])[0], axis=0) @ outside[part]
                for part in self._chunks(points)
            )
            values.append(own @ self._weights + rest - jacobian)
        return pd.Series(values, name="log_likelihood").rename_axis("iteration")

    def _components(self, iteration: int = -1) -> Moments:
        """Shares (H), means (H, q) and covariances (H, q, q) of x, or of log x."""
        components, scale = self._fits.history[iteration], self._family.scale.scale
        return Moments(
            components.weight[0],
            self._family.scale.centre + scale * components.mean[0],
            components.covariance[0] * np.outer(scale, scale),
        )

    def _posterior_at(self, x: Floats, iteration: int = -1) -> Floats:
        """τ (H, M) at any x (q, M) in the user's units."""
        points = self._family.points(x)
        return self._by_chunks(points, densities(self._fits.history[iteration]).posterior)

    def _by_chunks(self, points: Floats, function: Callable[[Floats], Floats]) -> Floats:
        values = np.empty((self._population.domain_count, points.shape[1]))
        for part in self._chunks(points):
            values[:, part] = function(points[:, part])[0]
        return values

    def _chunks(self, points: Floats) -> Iterator[slice]:
        size = max(_CHUNK_VALUES // (len(points) * self._population.domain_count), 1)
        return (slice(start, start + size) for start in range(0, points.shape[1], size))
