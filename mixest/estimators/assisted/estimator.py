"""`em_assisted` from its first step to its last. docs/assisted.md states them.

The ideas come from these works, and their combination is mixest's own.

- Beaumont, Haziza and Ruiz-Gazen (2013). A unified approach to robust estimation in finite
  population sampling. Biometrika 100, 555–569.
- Carroll and Ruppert (1988). Transformation and Weighting in Regression. Chapman and Hall.
- Friedman (1989). Regularized discriminant analysis. JASA 84, 165–175.
- Geisser and Eddy (1979). A predictive approach to model selection. JASA 74, 153–160.
- Isaki and Fuller (1982). Survey design under the regression superpopulation model. JASA 77, 89–96.
- Kish (1965). Survey Sampling. Wiley.
- Pregibon (1981). Logistic regression diagnostics. Annals of Statistics 9, 705–724.
- Samuelson (1968). How deviant can you be? JASA 63, 1522–1525.
- Wang, Fuller and Qu (2008). Small area estimation under a restriction. Survey Methodology 34,
  29–36.
- Wilson (1927). Probable inference, the law of succession, and statistical inference. JASA 22,
  209–212.

tests/estimators/plain_assisted.py has the same for one sample, in plain NumPy.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from mixest.arrays import Flags, Floats
from mixest.estimands.distribution import Distributions
from mixest.estimators.assisted.composite import composite_estimates
from mixest.estimators.assisted.correction import difference_estimates, excess_weights
from mixest.estimators.assisted.distribution import AssistedDistributions, spliced_rows
from mixest.estimators.assisted.frame import AssistedFrame
from mixest.estimators.assisted.membership import FittedMembership, fit_membership
from mixest.estimators.assisted.mixture import assisted_fit
from mixest.estimators.assisted.predictions import WorkingModel, sum_predictions
from mixest.estimators.assisted.regression import fit_regression
from mixest.estimators.assisted.variance import anticipated_variances, inflated, influence_values
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.declaration import PointEstimates
from mixest.sampling.influence import Influence


def fitted_membership(batch: Batch) -> FittedMembership | None:
    """Step 1: each unit's probability of each domain, unless the frame knows the domain."""
    if batch.frame.domain_known:
        return None
    covariates, sample = batch.survey.once(AssistedFrame).covariates, batch.sample
    mixture, points = batch.numeric.once(assisted_fit), covariates.sampled(sample)
    return fit_membership(sample, points, mixture, covariates.spread, batch.frame.size)


def working_model(batch: Batch) -> WorkingModel:
    """With step 2: each unit's y in each domain."""
    sample, frame = batch.sample, batch.survey.once(AssistedFrame)
    membership, points = batch.once(fitted_membership), frame.covariates.sampled(sample)
    return WorkingModel(frame, sample, points, membership, fit_regression(sample, points))


def em_assisted(batch: Batch) -> PointEstimates:
    sample, targets, size = batch.sample, batch.targets, batch.frame.size
    model, thin = batch.once(working_model), _too_thin(batch)
    sums, excess = sum_predictions(model), excess_weights(sample, size)
    corrected = difference_estimates(model, sums, excess, size)
    means, shares = composite_estimates(sample, corrected, excess, size, benchmark=~thin)
    values = targets.from_means(means.values, shares.values)
    distributions = AssistedDistributions(model, excess, batch.survey.asked)
    for name, quantiles in distributions.quantiles(targets).items():
        values[:, targets[name]] = quantiles

    def influence() -> Influence:
        anticipated = anticipated_variances(sample, targets, sums, shares.values, excess)
        found = influence_values(sample, targets, means, shares, excess)
        for name, of_quantiles in distributions.influence_values(targets).items():
            found[:, targets[name]] = of_quantiles
        return Influence(found, inflation=partial(inflated, sample, anticipated))

    known = batch.frame.domain_known
    converged = None if known else batch.numeric.once(assisted_fit).converged
    found = PointEstimates(
        values, influence, converged=converged, distributions=lambda: distributions.functions
    )
    return _with_undivided(batch, found, thin[:, 0]) if thin.any() else found


def _too_thin(batch: Batch) -> Flags:
    """The samples (B, 1) in which a known domain has too few units to be estimated by itself."""
    lacking = batch.sample.counts < np.minimum(batch.frame.domain_sizes, 2)
    return np.asarray(lacking.any(axis=1, keepdims=True) & batch.frame.domain_known)


def _with_undivided(batch: Batch, found: PointEstimates, thin: Flags) -> PointEstimates:
    """The `thin` samples' population figures come from a fit that ignores the domains."""
    undivided = Batch(batch.survey.once(_undivided), batch.draws)
    whole = em_assisted(undivided)
    # Without the domains, nothing tells which of the frame's units would have been asked.
    everyone = bool(batch.survey.asked.all())
    here, there = (
        ~each.targets.by_domain & (each.targets.linear | everyone) for each in (batch, undivided)
    )
    undivided.release()

    def spliced(own: Floats, other: Floats) -> Floats:
        own[np.ix_(thin, here)] = other[np.ix_(thin, there)]
        return own

    def influence() -> Influence:
        assert found.influence and whole.influence
        own, other = found.influence(), whole.influence()

        def inflation(variances: Floats) -> Floats:
            assert own.inflation and other.inflation
            theirs = np.ones(whole.values.shape)
            theirs[:, there] = variances[:, here]
            return spliced(own.inflation(variances), other.inflation(theirs))

        return Influence(spliced(own.values, other.values), inflation=inflation)

    def distributions() -> tuple[Distributions, Distributions]:
        assert found.distributions and whole.distributions
        of_domains, own = found.distributions()
        return of_domains, spliced_rows(own, whole.distributions()[1], thin & everyone)

    return PointEstimates(
        spliced(found.values, whole.values), influence, distributions=distributions
    )


def _undivided(survey: Survey) -> Survey:
    return replace(survey.on_frame(survey.auxiliary.frame.undivided), item_response=None)
