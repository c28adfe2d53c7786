"""The families of components. A new one is a class like `Normal`, and an entry in `FAMILIES`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import ndtr

from mixest.arrays import Floats, Integers, of_own_group
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.models.mixture.components import Densities, densities
from mixest.models.mixture.frame import Frame, posterior_sums
from mixest.models.mixture.gamma import gamma
from mixest.models.mixture.scale import Scale, log_scale, original_scale
from mixest.models.moments import VARIANCE_FLOOR, Moments
from mixest.models.newton import MOST_LEVERAGE
from mixest.wording import quoted_list


class Family(Protocol):
    """A distribution of x that its mean and covariance on some `scale` determine.

    EM estimates those moments. The weights of the `components` are the domains' shares.
    """

    @property
    def name(self) -> str: ...

    @property
    def scale(self) -> Scale: ...

    @property
    def regressors(self) -> Scale:
        """The scale on which other models of the domains, such as logits, take x."""

    def log_densities(self, components: Moments, points: Floats) -> Floats:
        """The log of share times density, (B, H, M), at `points` (q, M) or (B, q, M)."""

    def posterior_sums(self, components: Moments, *parts: Frame) -> Floats:
        """The E-step: the sums that `frame.posterior_sums` describes."""

    def distribution(self, components: Moments, variable: int, points: Floats) -> Floats:
        """For a batch of one: each component's weight below each point, (M, H)."""

    def densities(self, components: Moments) -> Densities:
        """In the form that the compiled sums take, on the scale of the `regressors`."""

    def left_out_change(
        self, components: Moments, points: Floats, codes: Integers, kept: Floats
    ) -> Floats:
        """What each unit's log density (B, n) in its own component gains if it is taken out.

        The others are the part `kept` (B, n) of that component.
        """

    def describe(self, names: tuple[str, ...]) -> str: ...


@dataclass(frozen=True, eq=False)
class Normal:
    scale: Scale
    name: str = "normal"

    @property
    def regressors(self) -> Scale:
        return self.scale

    def densities(self, components: Moments) -> Densities:
        return densities(components)

    def left_out_change(
        self, components: Moments, points: Floats, codes: Integers, kept: Floats
    ) -> Floats:
        own, variables = densities(components), points.shape[1]
        gaps = points - of_own_group(own.mean, codes)
        whitened = np.einsum("bijn,bjn->bin", of_own_group(own.whitening, codes), gaps)
        squares = 2 * np.einsum("bin,bin->bn", whitened, whitened)
        narrowed = 1 - np.minimum(squares * (1 - kept) / kept, MOST_LEVERAGE)
        change = (1 + variables / 2) * np.log(kept) - np.log(narrowed) / 2
        return change - squares * (1 / (kept * narrowed) - 1) / 2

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
    # The article's estimators need moments of x itself, so they take no logarithm.
    of_article: Callable[[Population], Family] = normal


FAMILIES = {
    "auto": FamilyChoice("Automatic", automatic),
    "normal": FamilyChoice("Normal", normal),
    "lognormal": FamilyChoice("Lognormal", lognormal),
    "gamma": FamilyChoice("Gamma", gamma, gamma),
}

_CHOSEN: WeakKeyDictionary[Population, dict[str, Family]] = WeakKeyDictionary()


def family_of(population: Population, name: str) -> Family:
    """It passes over the whole frame, so all designs and sample sizes share it."""
    chosen = _CHOSEN.setdefault(population, {})
    return chosen.get(name) or chosen.setdefault(name, FAMILIES[name].of(population))
