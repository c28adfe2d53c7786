"""The families of components. A new one is a class like `Normal`, and an entry in `FAMILIES`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr

from mixest.arrays import Floats
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.models.mixture.components import densities
from mixest.models.mixture.frame import Frame, posterior_sums
from mixest.models.mixture.scale import Scale, log_scale, original_scale
from mixest.models.moments import VARIANCE_FLOOR, Moments
from mixest.wording import quoted_list


class Family(Protocol):
    """A distribution of x that its mean and covariance on some `scale` determine.

    EM estimates those moments. The weights of the `components` are the domains' shares.
    """

    @property
    def name(self) -> str: ...

    @property
    def scale(self) -> Scale: ...

    def log_densities(self, components: Moments, points: Floats) -> Floats:
        """The log of share times density, (B, H, M), at `points` (q, M) or (B, q, M)."""

    def posterior_sums(self, components: Moments, *parts: Frame) -> Floats:
        """The E-step: the sums that `frame.posterior_sums` describes."""

    def distribution(self, components: Moments, variable: int, points: Floats) -> Floats:
        """For a batch of one: each component's weight below each point, (M, H)."""

    def describe(self, names: tuple[str, ...]) -> str: ...


@dataclass(frozen=True, eq=False)
class Normal:
    scale: Scale
    name: str = "normal"

    def log_densities(self, components: Moments, points: Floats) -> Floats:
        return densities(components).logs(points)

    def posterior_sums(self, components: Moments, *parts: Frame) -> Floats:
        return posterior_sums(densities(components), *parts)

    def distribution(self, components: Moments, variable: int, points: Floats) -> Floats:
        variances = np.maximum(components.covariance[0, :, variable, variable], VARIANCE_FLOOR)
        scores = (points[:, None] - components.mean[0, :, variable]) / np.sqrt(variances)
        return ndtr(scores) * components.weight[0]

    def describe(self, names: tuple[str, ...]) -> str:
        return "normal components"


@dataclass(frozen=True, eq=False)
class Lognormal(Normal):
    name: str = "lognormal"

    def describe(self, names: tuple[str, ...]) -> str:
        return f"lognormal components, fitted to {quoted_list(self.scale.logarithms(names))}"


def normal(population: Population) -> Family:
    return Normal(original_scale(population))


def lognormal(population: Population) -> Family:
    scale = log_scale(population, only_skewed=False)
    if population.numeric_count and not scale.logged.any():
        raise MixestError(
            f"The lognormal family needs an auxiliary without negative values, unlike "
            f'{quoted_list(population.x_names)}. Choose the family "normal" or "auto".'
        )
    return Lognormal(scale) if scale.logged.any() else Normal(scale)


def automatic(population: Population) -> Family:
    """The choice rests on the frame alone, so it is the same in all samples and adds no error."""
    scale = log_scale(population, only_skewed=True)
    return Lognormal(scale) if scale.logged.any() else Normal(scale)


class FamilyChoice(NamedTuple):
    label: str
    of: Callable[[Population], Family]


FAMILIES = {
    "auto": FamilyChoice("Automatic", automatic),
    "normal": FamilyChoice("Normal", normal),
    "lognormal": FamilyChoice("Lognormal", lognormal),
}
