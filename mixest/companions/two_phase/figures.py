"""The summary figures on which a two-phase plan rests, and the mean squared error they give."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mixest.arrays import Flags, Floats, divide
from mixest.checks import number_between, whole_number
from mixest.errors import MixestError
from mixest.models.moments import regression_slopes
from mixest.wording import listed

# The article's 109 villages: literate persons, main workers, and three auxiliaries. It prints the
# nonrespondents' standard deviations as if they were variances.
VILLAGES: dict[str, Any] = {
    "units": 109,
    "names": ["Literate", "Main workers", "Non-workers", "Inhabitants", "Cultivators"],
    "means": [145.3028, 165.2661, 259.0826, 485.9174, 100.5505],
    "sds": [111.3891, 112.8437, 198.0687, 320.2197, 73.5426],
    "correlations": [
        [1.0, 0.816, 0.905, 0.905, 0.648],
        [0.816, 1.0, 0.819, 0.908, 0.841],
        [0.905, 0.819, 1.0, 0.946, 0.732],
        [0.905, 0.908, 0.946, 1.0, 0.801],
        [0.648, 0.841, 0.732, 0.801, 1.0],
    ],
    "nonresponse": 0.25,
    "nonrespondent_sds": [100.2444, 95.3420],
    "nonrespondent_correlation": 0.787,
}
_CONTRAST = np.array([1.0, -1.0])


@dataclass(frozen=True, eq=False)
class Figures:
    """For y₁, y₂ and the auxiliaries: `means`, and `relative` covariances, of each over its mean.

    `silent` is Δ′, the variance of y₁ / Ȳ₁ − y₂ / Ȳ₂ among the share `nonresponse` of units.
    """

    units: int
    names: tuple[str, ...]
    means: Floats
    relative: Floats
    nonresponse: float
    silent: float

    @property
    def ratio(self) -> float:
        return float(self.means[0] / self.means[1])

    @property
    def spread(self) -> float:
        """Δ."""
        return float(_CONTRAST @ self.relative[:2, :2] @ _CONTRAST)

    @property
    def exponents(self) -> Floats:
        """a = −M⁻¹B, equation 3.11."""
        products = self.relative[2:, :2] @ _CONTRAST
        return -regression_slopes(self.relative[2:, 2:], products) if len(products) else products

    @property
    def explained(self) -> float:
        """B′M⁻¹B."""
        return float(-self.exponents @ self.relative[2:, :2] @ _CONTRAST)

    def first(self, count: int) -> "Figures":
        """With only the first `count` auxiliaries."""
        kept = slice(count + 2)
        return replace(
            self, names=self.names[kept], means=self.means[kept], relative=self.relative[kept, kept]
        )

    def mse(self, first: Any, second: Any, k: Any) -> Any:
        """Equation 3.12, for phases of `first` and `second` units, with 1 in k followed up."""
        sampling = (1 / second - 1 / self.units) * self.spread - (
            1 / second - 1 / first
        ) * self.explained
        return self.ratio**2 * (sampling + self.nonresponse * (k - 1) / second * self.silent)


def measured_figures(
    names: list[str], values: Floats, weights: Floats, silent: Flags, units: int
) -> Figures:
    """From `values` (2 + p, m) with `weights`, where the `silent` ones are nonrespondents."""
    means = values @ weights / weights.sum()
    scaled = values / _usable(means, values.std(axis=1))[:, None]
    gaps = _CONTRAST @ scaled[:2, silent]
    spread = float(np.cov(gaps, aweights=weights[silent])) if len(gaps) > 1 else 0.0
    share = weights[silent].sum() / weights.sum()
    return Figures(units, tuple(names), means, np.cov(scaled, aweights=weights), share, spread)


def typed_figures(summary: Mapping[str, Any]) -> Figures:
    """From a mapping like `VILLAGES`, in which `names` may be left out."""
    if lacking := [key for key in VILLAGES if key not in summary and key != "names"]:
        raise MixestError(f"The summary figures lack {listed(lacking, 9)}. Add them.")
    try:
        keys = ("means", "sds", "correlations", "nonrespondent_sds")
        means, sds, correlations, own = (np.array(summary[key], dtype=float) for key in keys)
        shaped = means.shape == sds.shape == (len(means),) and own.shape == (2,) and len(means) > 1
        shaped &= correlations.shape == (len(means), len(means))
        shaped &= all((np.abs(part) < 1e50).all() for part in (means, sds, correlations, own))
    except (TypeError, ValueError):
        shaped = False
    if not shaped or min(sds.min(), own.min()) < 0:
        raise MixestError(
            "Give a mean, a standard deviation and a row of correlations for y₁, y₂ and each "
            "auxiliary, and two standard deviations for the nonrespondents. None may be blank."
        )
    proper = np.allclose(correlations, correlations.T) and np.allclose(correlations.diagonal(), 1)
    if not proper or np.linalg.eigvalsh(correlations)[0] < -1e-9:
        raise MixestError(
            "No data have these correlations: they must be symmetric, 1 on the diagonal, and "
            "consistent with each other. Correct them."
        )
    scale = sds / _usable(means, sds)
    first, second = own / means[:2]
    related = number_between(summary["nonrespondent_correlation"], "Their correlation", -1, 1)
    names = summary.get("names") or [
        "y1",
        "y2",
        *(f"x{place}" for place in range(1, len(means) - 1)),
    ]
    return Figures(
        whole_number(summary["units"], "The number of units", least=2, most=10**9),
        tuple(map(str, names)),
        means,
        correlations * np.outer(scale, scale),
        number_between(summary["nonresponse"], "The share of nonrespondents", 0, 1),
        first**2 + second**2 - 2 * related * first * second,
    )


def _usable(means: Floats, spreads: Floats) -> Floats:
    if (divide(np.abs(means), spreads, fill=np.inf) < 1e-3).any() or not means.all():
        raise MixestError(
            "A mean is zero, or nearly, so ratios have no meaning. Leave that variable out."
        )
    return means
