"""One sample and a fit to it, as the charts of membership need them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixest.analyses.estimate.result import Estimation
from mixest.arrays import Floats, Integers
from mixest.data.population import Population
from mixest.estimators.assisted.covariates import covariates_at
from mixest.estimators.assisted.predictions import Predictions
from mixest.estimators.batch import Batch
from mixest.models.mixture.fit import MixtureFit
from mixest.output.charts import style
from mixest.output.charts.population import Titles, title_of

GRID = 240
_BINS = 40


@dataclass(frozen=True, eq=False)
class Scene:
    """A fit as drawn along one `auxiliary`. With `truth`, unsampled units show their y too.

    Given the batch that `em_assisted` ran on, membership and lines are that estimator's.
    """

    batch: Batch
    fit: MixtureFit
    titles: Titles
    auxiliary: int = 0
    truth: bool = False
    assisted: Batch | None = None

    @classmethod
    def of(
        cls,
        result: Estimation,
        assisted: bool,
        titles: Titles,
        auxiliary: int = 0,
        truth: bool = False,
    ) -> "Scene":
        """Where the frame knows the domain, only the article has a mixture."""
        assisted &= not result._batch.population.domain_known
        fit, batch = (result.assisted_fit, result._batch) if assisted else (result.fit, None)
        return cls(result._numeric, fit, titles, auxiliary, truth, batch)

    @property
    def everything(self) -> Population:
        """With all the auxiliaries that membership depends on."""
        return (self.assisted or self.batch).population

    def posterior_at(self, x: Floats, iteration: int = -1) -> Floats:
        """τ (H, M) at any values (q, M) of those auxiliaries."""
        if self.assisted is None:
            return self.fit._posterior_at(x, iteration)
        return Predictions(self.assisted, covariates_at(self.assisted.survey, x)).posterior[0]

    @cached_property
    def x(self) -> Floats:
        return self.batch.population.x[self.auxiliary]

    @cached_property
    def edges(self) -> Floats:
        low, high = style.padded(self.x)
        return np.linspace(low, high, GRID + 1)

    @cached_property
    def grid(self) -> Floats:
        return style.middles(self.edges)

    @cached_property
    def others(self) -> Integers:
        return np.setdiff1d(style.thinned(len(self.x)), self.fit._units)

    @cached_property
    def heights(self) -> list[float]:
        return style.padded(self.batch.population.y, 0.09)

    @cached_property
    def histogram(self) -> tuple[Integers, Floats]:
        return np.histogram(self.x, self.edges[:: GRID // _BINS])

    @property
    def x_title(self) -> str:
        return title_of(self.batch.population.x_names[self.auxiliary], self.titles)
