"""`estimate`: domain and population figures from one sample and its frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import pandas as pd

from mixest.analyses.estimate.analysis import analyse
from mixest.analyses.estimate.observed import observed_batch
from mixest.analyses.estimate.result import Estimation
from mixest.analyses.estimate.roles import Roles
from mixest.checks import all_named, as_list
from mixest.data import columns
from mixest.data.population import Variables
from mixest.errors import MixestError
from mixest.estimators.method import CONFIDENCE, ITERATIONS, TOLERANCE, Method
from mixest.estimators.own.calling import require_estimate
from mixest.estimators.own.declaring import called
from mixest.estimators.own.naming import UserFunction
from mixest.estimators.registry import (
    Chosen,
    EstimatorChoice,
    chosen_names,
    estimator_names,
    has_own,
)
from mixest.options import Group, option, takes
from mixest.sampling.design import SampleDesign
from mixest.sampling.response.model import Assumptions


@dataclass(frozen=True, kw_only=True)
class Resampling(Group):
    jackknife: bool = option(True, kind=bool, flag="no-jackknife")


@takes(
    columns=(Variables, Roles),
    design=(SampleDesign,),
    nonresponse=(Assumptions,),
    estimators=(EstimatorChoice, Method, Resampling),
)
def estimate(
    data: pd.DataFrame,
    *,
    y: str | Sequence[str],
    x: str | Sequence[str],
    domain: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    missing_x: str = "refuse",
    domain_known: bool = False,
    pi: str | Sequence[str] | None = None,
    strata: str | Sequence[str] | None = None,
    weights: str | None = None,
    weights_are: str | None = None,
    cluster: str | None = None,
    design: str | None = None,
    lonely: str = "none",
    sample: pd.DataFrame | None = None,
    id: str | None = None,
    sampled: str | None = None,
    followed: str | None = None,
    response_x: str | Sequence[str] | None = None,
    groups: str | None = None,
    adjustment: str | None = None,
    compromise: float | None = None,
    estimators: Chosen | None = None,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    family: str = "auto",
    confidence: float = CONFIDENCE,
    jackknife: bool = True,
) -> Estimation:
    """Estimate the domains' means, shares and totals, and the population's mean and total.

    Parameters
    ----------
    data
        The frame, with a row for each unit of the population. Unless `sample` is given, the sample
        is the rows that have y.
    y
        The column of the study variable, which is known only in the sample. It holds numbers, or
        yes and no for a proportion. Several may be named.
    x
        The columns of the auxiliary variables, which are known for every unit. They hold numbers
        or categories.
    domain
        The column of each unit's domain. Several columns are crossed. Without one, only the
        population's figures are estimated.
    categorical
        The auxiliaries whose numbers are codes of categories, and not amounts.
    missing_x
        What to do with a blank auxiliary. If blanks are filled, a blank category becomes a level
        of its own, and a blank number gets the median and a flag. It is `"refuse"` or `"fill"`.
    domain_known
        The frame has the domain of every unit. The domains' sizes are then exact, and small areas
        can be predicted.
    pi
        The column of inclusion probabilities. With clusters it may be two columns: the probability
        of the cluster, and that of the unit once its cluster is drawn.
    strata
        The column of strata. Several columns are crossed.
    weights
        The column of weights, on any scale. With neither weights nor probabilities, the sample
        counts as simple random, within any strata.
    weights_are
        What weights mean if they do not add up to the frame's size. Relative weights are scaled to
        fit it, and absolute ones are used as they stand. By default this is inferred. It is
        `"relative"` or `"absolute"`.
    cluster
        The column of clusters, which are the primary sampling units.
    design
        Give `"poisson"` if the units were drawn independently, or `"with_replacement"` if a unit
        could be drawn again. Any other design is stated by its strata, clusters and weights.
    lonely
        A stratum with a single draw shows nothing of its variance, so the estimates that depend on
        it have no interval. If it is centred, as in R, the square of the draw's own contribution
        to the linearised estimate counts as its variance. It is `"none"` or `"centre"`.
    sample
        The sample as a table of its own, with the id, y, the domain and the design's columns.
    id
        The column that names each unit, and joins a separate sample to the frame.
    sampled
        The column with 1 or yes for every unit that was invited. Those without y are then
        nonrespondents, and the estimates adjust for them.
    followed
        The column with 1 or yes for those who answered only when they were followed up.
    response_x
        The columns that predict who answers. By default they are the auxiliaries. The model in
        which answering also depends on y needs one auxiliary that does not predict answering, so
        by default it leaves out the first.
    groups
        The column of response groups. By default the groups are the quartiles of x.
    adjustment
        How each unit's chance of answering is estimated for the general estimators, which multiply
        its inclusion probability by that chance. It is `"logit"` by default, or
        `"response_groups"`, `"response_rate"`, `"nonignorable"` or `"hansen_hurwitz"`. If it is
        named, the rows of a separate `sample` that lack y are nonrespondents.
    compromise
        The weight λ in `lambda_composite`. By default it is estimated.
    estimators
        The estimators' names, or your own functions of `(sample, frame)`. By default the usual ones
        that apply are run. The recommended one is `em_assisted`.
    iterations
        EM stops after this many iterations, or earlier if it has converged. With 0 it uses the
        sample alone.
    tolerance
        EM has converged once no parameter moves by this part of its component's spread. With 0 it
        runs all its iterations.
    family
        The distribution that EM assisted fits to x in each domain. It is `"normal"`,
        `"lognormal"`, or `"auto"`, which takes the logarithm of each skewed auxiliary.
    confidence
        The confidence level of the intervals: the share of samples in which they should hold the
        true value. For 95%, give `0.95`.
    jackknife
        The article's estimators, and any of your own that state no errors, get standard errors by
        the jackknife. Switch it off to save time.

    Returns
    -------
    Estimation
        It prints the means, and `to_frame()` has all the figures.

    Examples
    --------
    >>> frame, sample = mixest.load_example("schools"), mixest.load_example("schools_sample")
    >>> result = mixest.estimate(frame, sample=sample, id="cds", y="api00", x="api99",
    ...                          weights="pw", strata="stype", estimators="greg")
    >>> result.to_frame()[["target", "estimate", "se"]].round(1)
      target   estimate       se
    0   mean      664.6      1.9
    1  total  4116804.9  11787.4
    """
    method = Method(
        iterations=iterations, tolerance=tolerance, family=family, confidence=confidence
    )
    roles = Roles(
        variables=Variables(
            y=y,
            x=x,
            domain=domain,
            categorical=categorical,
            missing_x=missing_x,
            domain_known=domain_known,
        ),
        design=SampleDesign(
            design=all_named(design),
            strata=strata,
            cluster=cluster,
            lonely=lonely,
            pi=pi,
            weights=weights,
            weights_are=weights_are,
        ),
        assumptions=Assumptions(
            response_x=response_x, groups=groups, adjustment=adjustment, compromise=compromise
        ),
        id=id,
        sampled=sampled,
        followed=followed,
    )
    named = [*roles.of_the_sample, *roles.of_the_frame, id]
    data = columns.respelled(data, named)
    sample = None if sample is None else columns.respelled(sample, named)
    asked = None if estimators is None else estimator_names(estimators)
    batches = {
        name: observed_batch(data, sample, roles, method, name, has_own(asked))
        for name in as_list(y)
    }
    if not batches:
        raise MixestError("y names no column. Name at least one study variable.")
    rows = data.iloc[:, :0] if id is None else columns.column(data, id).to_frame()
    names = list(chosen_names(asked, [batch.survey for batch in batches.values()]))
    for name, batch in product(names, batches.values()):
        if isinstance(name, UserFunction):
            require_estimate(name, iter(batch.once(called, name).attempts), "on this sample")
    settings = {**roles.settings(estimate), "estimators": names, **method.settings(estimate)}
    settings["design"] = next(iter(roles.design.design), None)
    settings["jackknife"] = bool(jackknife)
    parts = {name: analyse(batch, names, rows, bool(jackknife)) for name, batch in batches.items()}
    return Estimation(settings, parts, pd.api.types.is_list_like(y))
