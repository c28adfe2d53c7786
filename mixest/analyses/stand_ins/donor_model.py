"""The mean and the spread of y at any unit's x, by the regression of `em_assisted`."""

from dataclasses import dataclass, replace

import numpy as np

from mixest.arrays import Floats, Integers, divide
from mixest.estimators.assisted.covariates import Covariates, FrameCovariates
from mixest.estimators.assisted.pilot import pilot_batch
from mixest.estimators.assisted.regression import Regression, fit_regression
from mixest.lazy import cached_property
from mixest.sampling.sample import Sample
from mixest.sampling.scheme import Draws


@dataclass(frozen=True, eq=False)
class DonorModel:
    """μ_h(x) and σ_h(x) for each class h, which is usually a domain, fitted to the `sample`."""

    sample: Sample
    regression: Regression
    covariates: FrameCovariates

    @classmethod
    def fitted(
        cls, x: Floats, numeric_count: int, y: Floats, classes: Integers, weights: Floats
    ) -> "DonorModel":
        """The last n columns of `x` (q, M) are the donors'. The other arrays (n) are theirs too."""
        batch = pilot_batch(x, numeric_count, y, classes, weights.min() / weights)
        sample, covariates = batch.sample, FrameCovariates(batch.survey)
        return cls(sample, fit_regression(sample, covariates.sampled(sample)), covariates)

    def refitted(self, factors: Floats) -> "DonorModel":
        """With the donors' weights multiplied by `factors` (n)."""
        sample = replace(self.sample, draws=Draws(self.sample.units, factors[None]))
        regression = fit_regression(sample, self.covariates.sampled(sample))
        return DonorModel(sample, regression, self.covariates)

    @cached_property
    def residuals(self) -> Floats:
        """The donors' own (n), from the fit without each, in units of σ."""
        variances = self._variances(self.covariates.sampled(self.sample), self.sample.codes[0])
        return divide(np.nan_to_num(self.regression.left_out[0]), np.sqrt(variances), fill=0.0)

    def answers(self, donors: Integers) -> Floats:
        """For each of the frame's units (N): μ + σ times the residual, in its donor's class."""
        fit, classes = self.regression, self.sample.codes[0][donors]
        points = self.covariates.units.part(slice(len(donors)))
        y = np.sqrt(self._variances(points, classes)) * self.residuals[donors]
        y += (self.sample.domain_means + fit.mean.offset)[0][classes]
        limits = zip(fit.range.low[0], fit.range.high[0], strict=True)
        for slopes, x, (low, high) in zip(fit.mean.slopes[0].T, points.x, limits, strict=True):
            inside = x.clip(low, high)
            y += slopes[classes] * (inside + fit.slope_factor[0] * (x - inside))
        return y

    def _variances(self, points: Covariates, classes: Integers) -> Floats:
        variance = self.regression.variance
        return variance.level[0][classes] * variance.factors(points)[0, 0]
