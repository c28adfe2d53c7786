"""One sample and a fit to it, as the charts of membership need them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixest.analyses.estimate import Analysis
from mixest.arrays import Floats, Integers
from mixest.data.population import Population
from mixest.estimators.assisted.estimator import working_model
from mixest.estimators.assisted.predictions import Predictions, WorkingModel
from mixest.estimators.batch import Batch
from mixest.models.mixture.fit import MixtureFit, posterior_at
from mixest.output.charts import style
from mixest.output.charts.population import Titles, title_of

GRID = 240
_BINS = 40


@dataclass(frozen=True, eq=False)
class Scene:
    """A fit as drawn along one `auxiliary`. With `truth`, unsampled units show their y too.

    Given the working model of `em_assisted`, membership and lines are that estimator's.
    """

    batch: Batch
    fit: MixtureFit
    titles: Titles
    auxiliary: int = 0
    truth: bool = False
    assisted: WorkingModel | None = None
    # Whether a variable that would sit in a corner gets a logarithmic axis.
    logarithmic: bool = False

    @classmethod
    def of(
        cls,
        analysis: Analysis,
        assisted: bool,
        titles: Titles,
        auxiliary: int = 0,
        truth: bool = False,
    ) -> "Scene":
        """Where the frame knows the domain, only the article has a mixture."""
        batch = analysis.batch
        if not assisted or batch.frame.domain_known:
            return cls(batch.numeric, analysis.article_fit, titles, auxiliary, truth)
        # Where the strata settle the domain, a value of x alone has only the mixture's τ.
        model = batch.once(working_model) if batch.survey.scheme.domain_parts is None else None
        return cls(batch.numeric, analysis.assisted_fit, titles, auxiliary, truth, model)

    @property
    def everything(self) -> Population:
        """With all the auxiliaries that membership depends on."""
        return self.assisted.frame.covariates.frame if self.assisted else self.batch.frame

    @cached_property
    def sampled(self) -> Integers:
        return self.batch.sample.units[self.batch.sample.weights > 0]

    def posterior_at(self, x: Floats, iteration: int = -1) -> Floats:
        """τ (H, M) at any values (q, M) of those auxiliaries."""
        if self.assisted:
            return Predictions(self.assisted, self.assisted.frame.covariates.at(x)).posterior[0]
        return posterior_at(self.fit.details, self.fit.details.family.scale.points(x), iteration)

    @cached_property
    def x(self) -> Floats:
        return self.batch.frame.x[self.auxiliary]

    @cached_property
    def edges(self) -> Floats:
        low, high = style.log_range(self.x) if self.log_x else style.padded(self.x)
        return (np.geomspace if self.log_x else np.linspace)(low, high, GRID + 1)

    @cached_property
    def log_x(self) -> bool:
        return self.logarithmic and style.sits_in_a_corner(self.x)

    @cached_property
    def log_y(self) -> bool:
        return self.logarithmic and style.sits_in_a_corner(self.batch.frame.y)

    @cached_property
    def grid(self) -> Floats:
        return style.middles(self.edges)

    @cached_property
    def others(self) -> Integers:
        return np.setdiff1d(style.thinned(len(self.x)), self.sampled)

    @cached_property
    def heights(self) -> list[float]:
        return (style.log_range if self.log_y else style.padded)(self.batch.frame.y, 0.09)

    @cached_property
    def histogram(self) -> tuple[Integers, Floats]:
        return np.histogram(self.x, self.edges[:: GRID // _BINS])

    @property
    def x_title(self) -> str:
        return title_of(self.batch.frame.x_names[self.auxiliary], self.titles)
