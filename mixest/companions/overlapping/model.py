"""The model y_i = x_i′β + z_i Σ_d Q_id v_d + e_i: drawing from it, and fitting it.

Q_id is 1 if unit i has attribute d, which it does with probability κ_id. The v_d and e_i are
independent, with variances σ_v² and σ_e². Arrays have a first axis for a batch of B surveys.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixest.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Register:
    """The frame: x (N, p) with an intercept, z (N), the sampled rows, and cells (N) of equal κ."""

    x: Floats
    z: Floats
    sample: Integers
    cells: Integers

    @cached_property
    def sums(self) -> tuple[Floats, ...]:
        """Each cell's sums of x (C, p), x x′ (C, p, p), z (C) and z² (C)."""

        def total(values: Floats) -> Floats:
            return np.bincount(self.cells, values).astype(float)

        squares = np.array([[total(row * other) for other in self.x.T] for row in self.x.T]).T
        return squares[:, 0], squares, total(self.z), total(self.z**2)


@dataclass(frozen=True, eq=False)
class AttributeDistribution:
    """`joint` (B or 1, C, D, D) has each cell's probabilities of having both of two attributes.

    Its diagonal is κ. An estimate of it is the frequencies in the `observed` (B, n, D) attributes.
    """

    joint: Floats
    observed: Floats | None = None

    @property
    def probabilities(self) -> Floats:
        return np.diagonal(self.joint, axis1=2, axis2=3)

    @classmethod
    def known(cls, probabilities: Floats) -> "AttributeDistribution":
        """Independent attributes with `probabilities` (C, D)."""
        variances = np.eye(probabilities.shape[1]) * (probabilities * (1 - probabilities))[:, None]
        return cls((probabilities[:, :, None] * probabilities[:, None] + variances)[None])

    @classmethod
    def estimated(cls, register: Register, observed: Floats) -> "AttributeDistribution":
        cells = register.cells[register.sample]
        parts = (observed[:, cells == cell] for cell in range(register.cells.max() + 1))
        return cls(np.stack([part.mT @ part / part.shape[1] for part in parts], axis=1), observed)

    def draw(self, register: Register, generator: np.random.Generator, count: int) -> Floats:
        """Draw Q (B, N, D). Estimated attributes are resampled by unit, to keep them dependent."""
        if self.observed is None:
            probabilities = self.probabilities[:, register.cells]
            return (generator.random((count, *probabilities.shape[1:])) < probabilities) * 1.0
        cells = register.cells[register.sample]
        sizes = np.bincount(cells)
        offsets = generator.random((count, len(register.z))) * sizes[register.cells]
        first = (np.cumsum(sizes) - sizes)[register.cells]
        donors = np.argsort(cells, kind="stable")[first + offsets.astype(int)]
        return self.observed[np.arange(len(self.observed))[:, None], donors]


@dataclass(frozen=True, eq=False)
class Model:
    """β (B, p), σ_v² (B) and σ_e² (B). B is 1 if one model holds for a whole batch."""

    coefficients: Floats
    effect_variance: Floats
    error_variance: Floats
    distribution: AttributeDistribution


def draw_surveys(
    register: Register, model: Model, generator: np.random.Generator, count: int
) -> tuple[Floats, Floats, Floats]:
    """The samples' attributes (B, n, D) and y (B, n), and the totals θ^Q and θ^κ, (B, 2, D)."""
    attributes = model.distribution.draw(register, generator, count)
    effects = generator.normal(size=(count, attributes.shape[2], 1))
    effects *= np.sqrt(model.effect_variance)[:, None, None]
    signal = model.coefficients @ register.x.T + register.z * (attributes @ effects)[..., 0]
    errors = generator.normal(size=(count, len(register.sample)))
    errors *= np.sqrt(model.error_variance)[:, None]
    weights = (attributes, model.distribution.probabilities[:, register.cells])
    totals = np.concatenate([signal[:, None] @ part for part in weights], axis=1)
    return attributes[:, register.sample], signal[:, register.sample] + errors, totals


def fit_model(
    register: Register,
    attributes: Floats,
    y: Floats,
    distribution: AttributeDistribution | None,
    variances: Floats | None,
) -> Model:
    """Estimate the unknowns by maximum likelihood, given the attributes (equations 66 to 69).

    Only λ = σ_v² / σ_e² needs a search, which runs on ever finer grids of the profile likelihood.
    """
    x, size = register.x[register.sample], y.shape[1]
    least_squares = y @ np.linalg.pinv(x).T
    residuals = y - least_squares @ x.T
    columns = np.concatenate([np.broadcast_to(x, (len(y), *x.shape)), residuals[..., None]], axis=2)
    design = attributes * register.z[register.sample, None]
    eigenvalues, eigenvectors = np.linalg.eigh(design.mT @ design)
    eigenvalues = eigenvalues.clip(0)[:, None]
    crossed = eigenvectors.mT @ design.mT @ columns
    squares = columns.mT @ columns

    def profile(ratios: Floats) -> tuple[Floats, Floats, Floats]:
        """For trial values (B, T) of λ: the deviance, the correction to β, and σ_e²."""
        scaled = 1 + ratios[..., None] * eigenvalues
        shrinkage = ratios[..., None] / scaled
        sums = squares[:, None] - np.einsum("btd,bdi,bdj->btij", shrinkage, crossed, crossed)
        slopes = np.linalg.solve(sums[..., :-1, :-1], sums[..., :-1, -1:])[..., 0]
        residual_sum = sums[..., -1, -1] - (slopes * sums[..., -1, :-1]).sum(axis=2)
        variance = np.maximum(residual_sum, 1e-12 * squares[:, -1:, -1] + 1e-100) / size
        return size * np.log(variance) + np.log(scaled).sum(axis=2), slopes, variance

    if variances is None:
        logs = np.full((len(y), 1), -np.log(np.mean(register.z**2)))
        for width in (14, 2, 0.3, 0.04, 0.006):
            trials = logs + np.linspace(-width, width, 15)
            best = profile(np.exp(trials))[0].argmin(axis=1)
            logs = np.take_along_axis(trials, best[:, None], axis=1)
        ratios = np.exp(logs)
    else:
        ratios = np.full((len(y), 1), variances[0] / variances[1])
    _, slopes, residual_variance = profile(ratios)
    error = residual_variance[:, 0] if variances is None else np.full(len(y), variances[1])
    distribution = distribution or AttributeDistribution.estimated(register, attributes)
    return Model(least_squares + slopes[:, 0], ratios[:, 0] * error, error, distribution)
