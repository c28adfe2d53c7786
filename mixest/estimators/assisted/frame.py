"""The frame as `em_assisted` sums over it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from mixest.arrays import Floats, Integers, divide, sums_by
from mixest.estimators.assisted.blocks import PredictionBlocks
from mixest.estimators.assisted.covariates import Covariates, FrameCovariates
from mixest.estimators.auxiliary import AuxiliaryInformation
from mixest.estimators.batch import Survey
from mixest.lazy import cached_property
from mixest.models.mixture.blocks import NODES
from mixest.models.mixture.frame import plain_parts
from mixest.models.mixture.quadrature import quadrature
from mixest.progress import checkpoint
from mixest.sampling.scheme import CERTAIN


@dataclass(frozen=True, eq=False)
class WeightedFrame:
    """Each of M points counts as `weights` units, whose 1/π − 1 add up to `variance_factors`."""

    covariates: Covariates
    weights: Floats
    variance_factors: Floats

    def in_parts(self, width: int) -> Iterator[tuple[slice, Covariates]]:
        """A few points at a time, for plain sums that hold `width` values for each auxiliary."""
        for part in plain_parts(len(self.weights), width * len(self.covariates.x)):
            checkpoint()
            yield part, self.covariates.part(part)


class AssistedFrame:
    """What is prepared once for all samples. The `points` are those that the sums run over."""

    def __init__(self, survey: Survey) -> None:
        self.covariates = FrameCovariates(survey)
        units = self.covariates.units
        self.variance_factors = _variance_factors(survey.scheme.probabilities, units.t)
        known = survey.records.domain_known
        points = _by_domain if known else _points
        self.points = points(survey.auxiliary, self.covariates, self.variance_factors)
        # Each domain's totals (H, q) of x, where the frame knows the domain.
        self.domain_totals = sums_by(survey.records.codes, units.x).T if known else np.zeros(0)
        self._blocked = (
            survey.auxiliary.summation.has_blocks(survey.records.standardised) and len(units.x) == 1
        )

    @cached_property
    def blocks(self) -> PredictionBlocks | None:
        """For many samples with one auxiliary, where all units have the same π."""
        if not self._blocked or np.ptp(self.variance_factors) > 0:
            return None
        return PredictionBlocks.of(self.covariates, self.points.covariates, self.points.weights)


def _points(
    auxiliary: AuxiliaryInformation, covariates: FrameCovariates, factors: Floats
) -> WeightedFrame:
    """Every unit; but for many samples from a large frame, nodes: Gauss's with one auxiliary."""
    whole, design = covariates.units, covariates.design_rows
    nodes = auxiliary.summation.nodes
    groups = [] if nodes else auxiliary.summation.groups(auxiliary.frame.standardised)
    # Nodes know nothing of the strata, and would stand for units of other domains.
    if nodes and covariates.parts is None:
        weights, part = nodes.weights(np.ones(len(factors))), whole.part(nodes.units)
        x, u, t = map(np.array, (part.x, part.u, part.t))
        if design.size:
            x[-1] = divide(nodes.weights(design[0, 0]), weights, fill=0.0)
        return WeightedFrame(Covariates(x, u, t), weights, nodes.weights(factors))
    if not groups:
        return WeightedFrame(whole, np.ones(len(factors)), factors)
    if covariates.parts is not None:
        return _cell_means(covariates.parts, groups, whole, factors)
    runs = (whole.x[0, list(alike)] for _, alike in groupby(groups, len))
    gauss = np.vstack([quadrature(run, np.ones(run.shape)) for run in runs])
    x, weights = gauss[:, 0].reshape(1, -1), gauss[:, 1].ravel()
    scaling = auxiliary.frame.standardised
    u = covariates.scale.points(scaling.centre + scaling.scale * x)

    def group_means(values: Floats) -> Floats:
        return np.stack([values[..., each].mean(axis=-1) for each in groups], -1).repeat(NODES, -1)

    points = covariates.of(x, u, group_means(design))
    return WeightedFrame(points, weights, weights * group_means(factors))


def _by_domain(
    auxiliary: AuxiliaryInformation, covariates: FrameCovariates, factors: Floats
) -> WeightedFrame:
    """Every unit; but of a large frame, the means of each domain's units in each narrow group."""
    groups = auxiliary.summation.groups(auxiliary.frame.standardised)
    units = replace(covariates.units, u=covariates.units.u[:0])
    return _cell_means(auxiliary.frame.codes, groups, units, factors)


def _cell_means(
    codes: Integers, groups: list[Integers], units: Covariates, factors: Floats
) -> WeightedFrame:
    """The means of the units that have the same code and group; without groups, every unit."""
    cells = np.arange(len(codes))
    if groups:
        cells[np.concatenate(groups)] = np.repeat(np.arange(len(groups)), [*map(len, groups)])
    # In order of the codes, so that the compiled sum can run along each.
    _, firsts, cells = np.unique(
        codes.astype(np.int64) * len(cells) + cells, return_index=True, return_inverse=True
    )
    counts = np.bincount(cells).astype(float)
    x, u, t = (
        sums_by(cells, each).reshape(-1, len(counts)) / counts
        for each in (units.x, units.u, units.t)
    )
    points = Covariates(x, u, t, codes[firsts].astype(np.int64))
    return WeightedFrame(points, counts, sums_by(cells, factors[None])[0])


def _variance_factors(probabilities: Floats, t: Floats) -> Floats:
    """1/π − 1 for each unit. An unknown π is read off the known ones, by a log-linear fit."""
    probabilities = np.minimum(probabilities, 1)
    unknown, random = np.isnan(probabilities), probabilities < CERTAIN
    if not unknown.any():
        return 1 / probabilities - 1
    if not random.any():
        return np.zeros(len(probabilities))
    logs = np.log(probabilities[random])
    t = t - t[:, random].mean(axis=1, keepdims=True)
    slopes = np.linalg.lstsq(t[:, random].T, logs - logs.mean(), rcond=1e-9)[0]
    fitted = np.exp((logs.mean() + slopes @ t).clip(logs.min(), logs.max()))
    return 1 / np.where(unknown, fitted, probabilities) - 1
