"""`em_assisted` where the frame has every unit's domain: step 1 falls away, and τ is z."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from mixest.arrays import Flags, Floats
from mixest.estimators.assisted.frame import frame_risks
from mixest.estimators.assisted.lines import fit_regression
from mixest.estimators.assisted.places import Places, frame_places, sample_range
from mixest.estimators.batch import Batch, Survey, domain_totals

_CHUNK_VALUES = 1_000_000


def known_sums(batch: Batch) -> tuple[Floats, Floats, Floats]:
    """N_h, Σ (μ_h − ȳ_h), and Σ (1/π − 1) σ² beyond the sample's range, each (B, H)."""
    population, regression = batch.population, batch.shared(fit_regression)
    sizes, lines = population.domain_sizes, regression.lines
    rise = sizes * lines.offset + (lines.slopes * batch.survey.shared(domain_totals)).sum(axis=2)
    places, risks = batch.survey.shared(_risks_by_domain)
    low, high = batch.shared(sample_range)
    outer = np.flatnonzero(places.beyond(low.max(axis=0)[None], high.min(axis=0)[None]))
    doubt = np.zeros(rise.shape)
    for units in np.array_split(outer, len(outer) * low.size // _CHUNK_VALUES + 1):
        part = places.part(units)
        factors = regression.scatter.factors(part)[:, 0] * part.beyond(low, high)
        doubt += factors @ risks[units]
    return np.broadcast_to(1.0 * sizes, rise.shape), rise, doubt * regression.scatter.level


def _risks_by_domain(survey: Survey) -> tuple[Places, csr_array]:
    """M units or nodes, and the sums (M, H) of 1/π − 1 that they stand for."""
    places, risks = survey.shared(frame_places), survey.shared(frame_risks)
    codes, size = survey.population.codes, survey.population.size
    if survey.nodes:
        return places.part(survey.nodes.units), survey.nodes.sums_by(codes, risks)
    shape = (size, survey.population.domain_count)
    return places, csr_array((risks, codes, np.arange(size + 1)), shape=shape)


def too_thin(batch: Batch) -> Flags:
    """The samples (B, 1) in which a known domain has too few units to stand for itself.

    The population's figures are then estimated without the domains, which need not add up to them.
    """
    lacking = batch.counts < np.minimum(batch.population.domain_sizes, 2)
    return np.asarray(lacking.any(axis=1, keepdims=True) & batch.population.domain_known)


def undivided(batch: Batch) -> Batch:
    return Batch(batch.survey.shared(_undivided), batch.samples)


def _undivided(survey: Survey) -> Survey:
    return replace(survey, population=survey.population.undivided)
