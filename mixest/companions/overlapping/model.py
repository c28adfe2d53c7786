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
    """x (N, p), with an intercept, z (N), the `sample`, and `cells` (N) of units with equal κ."""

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
class Membership:
    """`pairs` (B or 1, C, D, D): the chance of having both of two attributes; κ is its diagonal.

    If it is estimated, it is the frequency among the `observed` (B, n, D) attributes of each cell.
    """

    pairs: Floats
    observed: Floats | None = None

    @property
    def chances(self) -> Floats:
        return np.diagonal(self.pairs, axis1=2, axis2=3)

    @classmethod
    def known(cls, chances: Floats) -> "Membership":
        """Independent attributes with `chances` (C, D)."""
        alone = np.eye(chances.shape[1]) * (chances * (1 - chances))[:, None]
        return cls((chances[:, :, None] * chances[:, None] + alone)[None])

    @classmethod
    def estimated(cls, register: Register, observed: Floats) -> "Membership":
        cells = register.cells[register.sample]
        parts = (observed[:, cells == cell] for cell in range(register.cells.max() + 1))
        return cls(np.stack([part.mT @ part / part.shape[1] for part in parts], axis=1), observed)

    def draw(self, register: Register, generator: np.random.Generator, count: int) -> Floats:
        """Q, (B, N, D). An estimate draws whole sampled rows, which keeps their dependence."""
        if self.observed is None:
            chances = self.chances[:, register.cells]
            return (generator.random((count, *chances.shape[1:])) < chances) * 1.0
        cells = register.cells[register.sample]
        sizes = np.bincount(cells)
        places = generator.random((count, len(register.z))) * sizes[register.cells]
        first = (np.cumsum(sizes) - sizes)[register.cells]
        donors = np.argsort(cells, kind="stable")[first + places.astype(int)]
        return self.observed[np.arange(len(self.observed))[:, None], donors]


@dataclass(frozen=True, eq=False)
class Model:
    """β (B, p), σ_v² (B) and σ_e² (B); B may be 1 for all of a batch."""

    coefficients: Floats
    effect_variance: Floats
    error_variance: Floats
    membership: Membership


def draw_surveys(
    register: Register, model: Model, generator: np.random.Generator, count: int
) -> tuple[Floats, Floats, Floats]:
    """The samples' attributes (B, n, D) and y (B, n), and the totals θ^Q and θ^κ, (B, 2, D)."""
    attributes = model.membership.draw(register, generator, count)
    effects = generator.normal(size=(count, attributes.shape[2], 1))
    effects *= np.sqrt(model.effect_variance)[:, None, None]
    signal = model.coefficients @ register.x.T + register.z * (attributes @ effects)[..., 0]
    errors = (
        generator.normal(size=(count, len(register.sample)))
        * np.sqrt(model.error_variance)[:, None]
    )
    weights = (attributes, model.membership.chances[:, register.cells])
    totals = np.concatenate([signal[:, None] @ part for part in weights], axis=1)
    return attributes[:, register.sample], signal[:, register.sample] + errors, totals


def fit_model(
    register: Register,
    attributes: Floats,
    y: Floats,
    membership: Membership | None,
    variances: Floats | None,
) -> Model:
    """Maximum likelihood given the sample's attributes (equations 66 to 69), for what is unknown.

    Only λ = σ_v² / σ_e² needs a search, and each trial takes sums of size D, not n.
    """
    x, size = register.x[register.sample], y.shape[1]
    start = y @ np.linalg.pinv(x).T
    columns = np.concatenate(
        [np.broadcast_to(x, (len(y), *x.shape)), (y - start @ x.T)[..., None]], axis=2
    )
    design = attributes * register.z[register.sample, None]
    spectrum, basis = np.linalg.eigh(design.mT @ design)
    spectrum, crossed = spectrum.clip(0)[:, None], basis.mT @ design.mT @ columns
    squares = columns.mT @ columns

    def profile(ratios: Floats) -> tuple[Floats, Floats, Floats]:
        """For trial values (B, T) of λ: the deviance, the correction to β, and σ_e²."""
        scaled = 1 + ratios[..., None] * spectrum
        sums = squares[:, None] - np.einsum(
            "btd,bdi,bdj->btij", ratios[..., None] / scaled, crossed, crossed
        )
        slopes = np.linalg.solve(sums[..., :-1, :-1], sums[..., :-1, -1:])[..., 0]
        left = sums[..., -1, -1] - (slopes * sums[..., -1, :-1]).sum(axis=2)
        left = np.maximum(left, 1e-12 * squares[:, -1:, -1] + 1e-100) / size
        return size * np.log(left) + np.log(scaled).sum(axis=2), slopes, left

    if variances is None:
        logs = np.full((len(y), 1), -np.log(np.mean(register.z**2)))
        for reach in (14, 2, 0.3, 0.04, 0.006):
            trials = logs + np.linspace(-reach, reach, 15)
            logs = np.take_along_axis(
                trials, profile(np.exp(trials))[0].argmin(axis=1)[:, None], axis=1
            )
        ratios = np.exp(logs)
    else:
        ratios = np.full((len(y), 1), variances[0] / variances[1])
    _, slopes, left = profile(ratios)
    error = left[:, 0] if variances is None else np.full(len(y), variances[1])
    membership = membership or Membership.estimated(register, attributes)
    return Model(start + slopes[:, 0], ratios[:, 0] * error, error, membership)
