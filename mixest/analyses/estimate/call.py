"""`estimate`: domain and population figures from one real sample."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from mixest.analyses.estimate.analysis import analyse
from mixest.analyses.estimate.final_weights import require_calibrated
from mixest.analyses.estimate.intake.roles import Roles
from mixest.analyses.estimate.intake.selected import record_of
from mixest.analyses.estimate.intake.steps import real_batches
from mixest.analyses.estimate.result import Estimation, Reruns
from mixest.analyses.estimate.runnable import runnable
from mixest.analyses.estimate.unit_names import plain_values
from mixest.analyses.selection import Selection
from mixest.checks import all_named, as_list
from mixest.data import columns
from mixest.data.population import Variables
from mixest.data.totals import totals_of
from mixest.errors import MixestError
from mixest.estimators.method import CONFIDENCE, ITERATIONS, TOLERANCE, Method
from mixest.estimators.own.calling import require_estimate
from mixest.estimators.own.declaring import called
from mixest.estimators.own.naming import UserFunction
from mixest.estimators.registry import (
    GENERAL,
    Chosen,
    EstimatorChoice,
    estimator_names,
    has_own,
    settled_notes,
)
from mixest.estimators.shared_weights import sharing_weights
from mixest.options import Group, option, takes
from mixest.progress import expect_steps
from mixest.sampling.response.model import Assumptions
from mixest.sampling.stated_design import StatedDesign
from mixest.wording import quoted_list


@dataclass(frozen=True, kw_only=True)
class Resampling(Group):
    jackknife: bool = option(True, kind=bool, flag="no-jackknife")


@takes(
    columns=(Variables, Roles),
    design=(StatedDesign,),
    nonresponse=(Assumptions,),
    estimators=(EstimatorChoice, Method, Resampling),
)
def estimate(
    data: pd.DataFrame,
    *,
    y: str | Sequence[str],
    x: str | Sequence[str] | None = None,
    domain: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    amounts: str | Sequence[str] | None = None,
    missing_x: str = "refuse",
    domain_known: bool = False,
    statistics: str | Sequence[str] = (),
    per: str | None = None,
    pi: str | Sequence[str] | None = None,
    strata: str | Sequence[str] | None = None,
    weights: str | None = None,
    weights_are: str | None = None,
    cluster: str | None = None,
    design: str | None = None,
    lonely: str = "none",
    fpc: str | Sequence[str] | None = None,
    population_size: float | None = None,
    replicate_weights: str | Sequence[str] | None = None,
    replicate_method: str | None = None,
    replicate_scale: float | Sequence[float] | None = None,
    fay: float | None = None,
    sample_only: bool = False,
    totals: Mapping[Any, Any] | pd.DataFrame | None = None,
    sample: pd.DataFrame | None = None,
    selection: Selection | str | os.PathLike[str] | None = None,
    id: str | None = None,
    self_representing: str | int | Sequence[str | int] | None = None,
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
    bounds: Sequence[float | None] | None = None,
    jackknife: bool = True,
) -> Estimation:
    """Estimate the domains' means, shares and totals, and the population's mean and total.

    Parameters
    ----------
    data
        A sample alone, or else the frame, with a row for each unit of the population. In a frame,
        the sample is the rows that have y, unless `sample` is given.
    y
        The column of the study variable, which is known only in the sample. It holds numbers, or
        labels such as yes and no for their proportions. Several may be named.
    x
        The columns of the auxiliary variables, which the frame has for every unit. They hold
        numbers or categories.
    domain
        The column of each unit's domain. Several columns are crossed. Without one, only the
        population's figures are estimated.
    categorical
        The auxiliaries, or study variables, whose numbers are codes
        of categories, and not amounts.
    amounts
        The study variables that are amounts, although the sample has only 0, or only 0 and 1, in
        them. Otherwise such a variable is read as yes or no.
    missing_x
        What to do with a blank auxiliary. If blanks are filled, a blank category becomes a level
        of its own, and a blank number gets the median and a flag. It is `"refuse"` or `"fill"`.
    domain_known
        The frame has the domain of every unit. The domains' sizes are then exact, and small areas
        can be predicted.
    statistics
        Quantiles of y to estimate too, for the population and each domain. Each is `"median"`, or
        a whole per cent such as `"q90"`.
    per
        A column to divide by. This adds the ratio of the total of y to that column's total.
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
    fpc
        The column with the number of units, or of clusters, that each row's stratum has in the
        population, or with its sampling fraction. It gives the finite-population correction. With
        clusters, a second column may give the same within each cluster.
    population_size
        The number of units in the population. Totals are then for that size, and a sample without
        clusters gets a finite-population correction. A frame gives it by itself.
    replicate_weights
        The columns of replicate weights, or their common prefix. They hold weights, or factors of
        the full weight. The standard errors then come from them, and no strata or clusters are
        needed.
    replicate_method
        How the replicates were made, as the survey's documentation says. It is `"jk1"` for the
        jackknife, `"jk2"` for the paired and `"jkn"` for the stratified one, `"brr"` for balanced
        repeated replication, `"bootstrap"`, or `"sdr"` for successive differences.
    replicate_scale
        The number that multiplies the sum of the replicates' squared differences from the full
        sample's estimate, in place of the method's own. Each replicate may have its own.
    fay
        Fay's factor in balanced repeated replication: the part of its weight that a unit keeps
        outside a half-sample.
    sample_only
        The table is the sample, and there is no frame. This is inferred if every row has a weight,
        and the weights add up to far more than the rows.
    totals
        For a sample alone: the population's total of each numeric auxiliary, and its count of each
        level of a categorical one, as in `{"income": 8.1e6, "region": {"North": 410, "South": 9}}`.
        Shares or per cents will do for the counts. It may also be a table, such as one with the
        columns `variable`, `level` and `total`.
    sample
        The sample as a table of its own, with the id, y, the domain and the design's columns.
    selection
        The result of `draw`, or its saved file. It stands for every option of the design, and the
        invited units without an answer are nonrespondents. `data` may then be just the answers,
        since the selection has the auxiliaries that were named at the draw.
    id
        The column that names each unit, and joins a separate sample to the frame.
    self_representing
        The sampled units that are to stand only for themselves, with a design weight of 1. Give
        their ids, or else their row labels. It suits an answer that is right, but unique.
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
        The distribution that EM fits to x in each domain. The article's estimators use gamma
        components if those are chosen, and otherwise normal ones. It is `"normal"`, `"lognormal"`,
        `"gamma"`, or `"auto"`, which takes the logarithm of each skewed auxiliary.
    confidence
        The confidence level of the intervals: the share of samples in which they should hold the
        true value. For 95%, give `0.95`.
    bounds
        The least and the greatest factor by which calibration may change a design weight, such as
        0.5 and 2. Either may be `None`.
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
    given: dict[str, Any] = dict(locals())
    method = Method(
        iterations=iterations,
        tolerance=tolerance,
        family=family,
        confidence=confidence,
        bounds=bounds,
    )
    roles = Roles(
        variables=Variables(
            y=y,
            x=() if x is None else x,
            domain=domain,
            categorical=categorical,
            missing_x=missing_x,
            domain_known=domain_known,
            statistics=statistics,
            per=per,
        ),
        design=StatedDesign(
            design=all_named(design),
            strata=strata,
            cluster=cluster,
            lonely=lonely,
            pi=pi,
            weights=weights,
            weights_are=weights_are,
            fpc=fpc,
            population_size=population_size,
            replicate_weights=replicate_weights,
            replicate_method=replicate_method,
            replicate_scale=replicate_scale,
            fay=fay,
        ),
        assumptions=Assumptions(
            response_x=response_x, groups=groups, adjustment=adjustment, compromise=compromise
        ),
        sample_only=bool(sample_only),
        id=id,
        sampled=sampled,
        followed=followed,
        amounts=amounts,
        self_representing=plain_values(self_representing),
    )
    if not as_list(y):
        raise MixestError("y names no column. Name at least one study variable.")
    if stray := [name for name in all_named(amounts) if name not in as_list(y)]:
        raise MixestError(f"amounts names {quoted_list(stray)}. Name only study variables there.")
    columns.require_table(data)
    known, of_totals = (None, []) if totals is None else totals_of(totals, data)
    named = [*roles.of_the_sample, *roles.of_the_frame, id, *(known or ())]
    data = columns.respelled(data, named)
    sample = None if sample is None else columns.respelled(sample, named)
    asked = None if estimators is None else estimator_names(estimators)

    record = None if selection is None else record_of(selection)
    batches, units = real_batches(data, sample, roles, known, method, has_own(asked), record)
    every = [batch for levels in batches for batch in levels]
    names, remarks = runnable(asked, [batch.survey for batch in every])
    if record and asked is None:
        names = [name for name in names if name in GENERAL]
    remarks += of_totals
    remarks += settled_notes(names, every[0].survey, record.design.strata if record else strata)
    with sharing_weights(len(every) > 1):
        for batch in every:
            require_calibrated(batch, names)
        for name, batch in product(names, every):
            if isinstance(name, UserFunction):
                require_estimate(name, iter(batch.once(called, name).attempts), "on this sample")

        # Each estimator has its estimates, and then their errors.
        expect_steps(2 * len(every) * len(names))
        parts = {
            part.name: part
            for levels in batches
            for part in analyse(levels, names, units, bool(jackknife), remarks)
        }
    settings = {**roles.settings(estimate), "totals": known, "estimators": names}
    settings |= {**method.settings(estimate), "jackknife": bool(jackknife)}
    settings |= {"x": settings["x"] or None, "design": next(iter(roles.design.design), None)}
    if isinstance(selection, str | os.PathLike):
        settings["selection"] = os.fspath(selection)
    # The tables may be changed, and the selection's file moved, before a margin is asked for.
    given |= {
        name: own.copy(deep=False) for name, own in given.items() if isinstance(own, pd.DataFrame)
    }
    given |= {"selection": record, "totals": known}
    again = partial(estimate, **given)
    return Estimation(settings, parts, pd.api.types.is_list_like(y), Reruns(again))
