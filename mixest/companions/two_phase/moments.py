"""The moments on which a two-phase plan rests, and the mean squared error they give."""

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
class RatioMoments:
    """The `means` of y₁, y₂ and the auxiliaries, and their covariances relative to the means.

    The ratio's relative error is that of the mean of y₁ / Ȳ₁ − y₂ / Ȳ₂. Its variance is Δ among all
    units, and Δ′ (`nonrespondent_variance`) among the share `nonresponse` that would not answer.
    """

    units: int
    names: tuple[str, ...]
    means: Floats
    relative: Floats
    nonresponse: float
    nonrespondent_variance: float

    @property
    def ratio(self) -> float:
        return float(self.means[0] / self.means[1])

    @property
    def variance(self) -> float:
        """Δ."""
        return float(_CONTRAST @ self.relative[:2, :2] @ _CONTRAST)

    @property
    def exponents(self) -> Floats:
        """The optimal exponents a = −M⁻¹B of equation 3.11."""
        products = self.relative[2:, :2] @ _CONTRAST
        return -regression_slopes(self.relative[2:, 2:], products) if len(products) else products

    @property
    def explained(self) -> float:
        """B′M⁻¹B, the part of Δ that the auxiliaries explain."""
        return float(-self.exponents @ self.relative[2:, :2] @ _CONTRAST)

    def with_auxiliaries(self, count: int) -> "RatioMoments":
        """The moments with only the first `count` auxiliaries."""
        kept = slice(count + 2)
        return replace(
            self, names=self.names[kept], means=self.means[kept], relative=self.relative[kept, kept]
        )

    def mse(self, first: Any, second: Any, k: Any) -> Any:
        """Equation 3.12, for phases of `first` and `second` units, with 1 in k followed up."""
        one_phase = (1 / second - 1 / self.units) * self.variance
        gain = (1 / second - 1 / first) * self.explained
        follow_up = self.nonresponse * (k - 1) / second * self.nonrespondent_variance
        return self.ratio**2 * (one_phase - gain + follow_up)


def moments_from_units(
    names: list[str], values: Floats, weights: Floats, nonrespondents: Flags, units: int
) -> RatioMoments:
    """Estimate the moments from the weighted `values` (2 + p, m) of m units."""
    means = values @ weights / weights.sum()
    _require_nonzero(means, values.std(axis=1))
    scaled = values / means[:, None]
    linearised, their_weights = _CONTRAST @ scaled[:2, nonrespondents], weights[nonrespondents]
    variance = float(np.cov(linearised, aweights=their_weights)) if len(linearised) > 1 else 0.0
    share = their_weights.sum() / weights.sum()
    relative = np.cov(scaled, aweights=weights)
    return RatioMoments(units, tuple(names), means, relative, share, variance)


def moments_from_summary(summary: Mapping[str, Any]) -> RatioMoments:
    """Check and convert a mapping like `VILLAGES`, in which `names` may be left out."""
    if lacking := [key for key in VILLAGES if key not in summary and key != "names"]:
        raise MixestError(f"The summary figures lack {listed(lacking, 9)}. Add them.")
    try:
        keys = ("means", "sds", "correlations", "nonrespondent_sds")
        means, sds, correlations, late_sds = (np.array(summary[key], dtype=float) for key in keys)
        shaped = means.shape == sds.shape == (len(means),) and len(means) > 1
        shaped &= correlations.shape == (len(means), len(means)) and late_sds.shape == (2,)
        shaped &= all((np.abs(part) < 1e50).all() for part in (means, sds, correlations, late_sds))
    except (TypeError, ValueError):
        shaped = False
    if not shaped or min(sds.min(), late_sds.min()) < 0:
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
    _require_nonzero(means, sds)
    cvs = sds / means
    first, second = late_sds / means[:2]
    correlation = number_between(summary["nonrespondent_correlation"], "Their correlation", -1, 1)
    numbered = ["y1", "y2", *(f"x{number}" for number in range(1, len(means) - 1))]
    if len(names := summary.get("names") or numbered) != len(means):
        raise MixestError(f"Give {len(means)} names, one for each mean, or leave them out.")
    return RatioMoments(
        whole_number(summary["units"], "The number of units", least=2, most=10**9),
        tuple(map(str, names)),
        means,
        correlations * np.outer(cvs, cvs),
        number_between(summary["nonresponse"], "The share of nonrespondents", 0, 1),
        first**2 + second**2 - 2 * correlation * first * second,
    )


def _require_nonzero(means: Floats, sds: Floats) -> None:
    if (divide(np.abs(means), sds, fill=np.inf) < 1e-3).any() or not means.all():
        raise MixestError(
            "A mean is zero, or nearly, so ratios have no meaning. Leave that variable out."
        )
