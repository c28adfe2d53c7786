"""The table of estimators. Pages, charts and the command line read it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from mixest.checks import as_list, look_up
from mixest.data.population import Population, Records
from mixest.errors import MixestError
from mixest.estimands.registry import requested
from mixest.estimators import article
from mixest.estimators.assisted.estimator import em_assisted
from mixest.estimators.auxiliary import Need
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.classical import calibrated, reweighting
from mixest.estimators.classical.logistic_greg import logistic_greg
from mixest.estimators.declaration import ARTICLE, Estimator, PointEstimates
from mixest.estimators.mixture_weights import mixture_weights
from mixest.estimators.nonresponse import declarations as nonresponse
from mixest.estimators.nonresponse.adjusted import adjusted, domain_respondents
from mixest.estimators.nonresponse.item import with_all_domains
from mixest.estimators.own.declaring import own_declaration
from mixest.estimators.own.naming import Function, UserFunction
from mixest.estimators.ratios import with_ratios
from mixest.estimators.small_area import eblup
from mixest.options import Group, option
from mixest.wording import Routine, listed, quoted, quoted_list

Chosen: TypeAlias = str | Function | Sequence[str | Function]

_RATIO_FAILURE = "the sample mean of x is zero or of the wrong sign, so that a ratio has no meaning"
_MIXTURE_NEEDS = (Need.FRAME, Need.NUMBERS, Need.FEW_DOMAINS)
GENERAL = {
    estimator.name: estimator
    for estimator in (
        Estimator(
            "direct",
            "Direct",
            "classical",
            "The weighted sample mean. It ignores x and assumes nothing.",
            r"\bar y_h = \frac{\sum_{k \in s_h} y_k / \pi_k}{\sum_{k \in s_h} 1 / \pi_k}",
            "#7F7F7F circle-open",
            reweighting.direct,
        ),
        Estimator(
            "horvitz_thompson",
            "Horvitz–Thompson",
            "Horvitz and Thompson (1952)",
            "Sums y / π, without scaling the weights to N. It is unbiased for totals and shares, "
            "and hard to beat where π follows y. Domain means are the direct ones.",
            r"\hat Y_h = \sum_{k \in s_h} y_k / \pi_k, \qquad \hat{\bar Y} = \hat Y / N",
            "#6B8E23 cross-open",
            reweighting.horvitz_thompson,
            usual=False,
        ),
        Estimator(
            "ratio",
            "Ratio",
            "classical",
            "Scales the weights to the known total of the first x. It gains where y is about "
            "proportional to x, and leaves domain means and shares as they are.",
            r"\hat{\bar Y} = \bar y \, \bar X / \bar x, \qquad \hat{\bar Y}_h = \bar y_h",
            "#A6761D square-open",
            reweighting.ratio,
            (Need.TOTALS, Need.NUMBERS),
            failure=_RATIO_FAILURE,
        ),
        Estimator(
            "greg",
            "Regression (GREG)",
            "classical",
            "Calibrates the weights to N and the totals of x, and uses them in every domain. It "
            "gains where y is about linear in x, and mostly for the population.",
            r"\hat{\bar Y}_h = \frac{\sum_{k \in s_h} w_k y_k}{\sum_{k \in s_h} w_k}, \qquad "
            r"\sum_{k \in s} w_k \binom{1}{x_k} = \sum_{k \in U} \binom{1}{x_k}",
            "#2A9D8F diamond-open",
            calibrated.greg,
            (Need.TOTALS,),
            calibrates=True,
            failure="the calibrated weights of the domain add up to zero, or cannot keep to any "
            "bounds",
        ),
        Estimator(
            "raking",
            "Raking",
            "Deming and Stephan (1940)",
            "Calibrates the weights to the same totals as the regression estimator, but by a "
            "factor for each x, so that no weight is negative.",
            r"w_k = \frac{e^{\lambda_0 + \lambda' x_k}}{\pi_k}, \qquad "
            r"\sum_{k \in s} w_k \binom{1}{x_k} = \sum_{k \in U} \binom{1}{x_k}",
            "#1B6B63 triangle-down-open",
            calibrated.raking,
            (Need.TOTALS,),
            calibrates=True,
            failure="no positive weights, within any bounds, meet the totals",
            usual=False,
        ),
        Estimator(
            "logistic_greg",
            "Logistic GREG",
            "Lehtonen and Veijanen (1998)",
            "Predicts each unit's domain by a multinomial logit and its y by the domain's line, "
            "and corrects with the weighted sample. It is sound in large samples.",
            r"\hat Y_h = \sum_{k \in U} \tau_{hk}\, \mu_h(x_k) + \sum_{k \in s} "
            r"\frac{1[k \in h]\, y_k - \tau_{hk}\, \mu_h(x_k)}{\pi_k}, \qquad "
            r"\tau_{hk} \propto e^{a_h + b_h' x_k}",
            "#56B4E9 pentagon-open",
            logistic_greg,
            (Need.FRAME, Need.FEW_DOMAINS),
            has_quantiles=False,
            sums_frame=True,
            usual=False,
        ),
        Estimator(
            "eblup",
            "EBLUP",
            "Battese, Harter and Fuller (1988)",
            "For small areas that the frame knows. It predicts the unsampled units from one line "
            "and an effect of each area, and so rests on its model. It ignores the weights.",
            r"\hat{\bar Y}_h = f_h \bar y_h + (1 - f_h)\,(\bar x_{r,h}' \hat\beta + \hat v_h)",
            "#C2529B hexagon",
            eblup,
            (Need.FRAME, Need.KNOWN_DOMAIN),
            variance="model",
            has_quantiles=False,
            failure="the sample has no more units than the model has coefficients",
            usual=False,
        ),
        Estimator(
            "em_regression",
            "EM regression",
            ARTICLE,
            "Moves the domain's mean along a slope taken from the fitted variance of x. It assumes "
            "that x is normal in each domain.",
            r"\hat y_h = \bar y_h - (V_h^{-1} S_{xy,h})' (\bar x_h - m_h)",
            "#9467BD circle",
            article.em_regression,
            _MIXTURE_NEEDS,
            variance="jackknife",
            has_quantiles=False,
            sums_frame=True,
        ),
        Estimator(
            "em_sample_regression",
            "EM sample regression",
            ARTICLE,
            "Moves the domain's mean along the sample's own slope. It assumes that x is normal in "
            "each domain, and needs more than a few units there.",
            r"\tilde y_h = \bar y_h - (S_{xx,h}^{-1} S_{xy,h})' (\bar x_h - m_h)",
            "#7F8F2A square",
            article.em_sample_regression,
            _MIXTURE_NEEDS,
            variance="jackknife",
            has_quantiles=False,
            sums_frame=True,
        ),
        Estimator(
            "em_ratio",
            "EM ratio",
            ARTICLE,
            "Scales the domain's mean by the fitted over the sampled mean of the first x. It "
            "assumes that x is normal, and y about proportional to it, in each domain.",
            r"\check y_h = \bar y_h \, m_h / \bar x_h",
            "#D99A00 triangle-up",
            article.em_ratio,
            _MIXTURE_NEEDS,
            variance="jackknife",
            has_quantiles=False,
            sums_frame=True,
            failure=_RATIO_FAILURE,
        ),
        Estimator(
            "mixture_weights",
            "Mixture weights",
            "mixest's own",
            "One set of positive weights that serves every y. They are calibrated to the totals of "
            "x, and to each domain's size and totals of x as the fitted mixture predicts them.",
            r"\sum_{k \in s} w_k\, \tau_{hk} \binom{1}{x_k} \approx "
            r"\sum_{k \in U} \tau_{hk} \binom{1}{x_k}, \qquad w_k = e^{\lambda' z_k} / \pi_k",
            "#E8743B star-square",
            mixture_weights,
            (Need.FRAME, Need.FEW_DOMAINS),
            failure="no weights within the bounds add up to the population",
            skewed_intervals=True,
            sums_frame=True,
            usual=False,
        ),
        Estimator(
            "em_assisted",
            "EM assisted",
            "mixest's own",
            "Predicts every unit's domain and y from the mixture and regressions, and corrects "
            "with the weighted sample. A poor model costs precision, not validity. Recommended.",
            r"\hat Y_h = \sum_{k \in U} \tau_{hk}\, \mu_h(x_k) + \sum_{k \in s} "
            r"\frac{1[k \in h]\, y_k - \tau_{hk}\, \mu_h(x_k)}{\pi_k}",
            "#1F6FEB star",
            em_assisted,
            (Need.FRAME,),
            skewed_intervals=True,
            sums_frame=True,
        ),
    )
}
DESIGN_RATIO = Estimator(
    "design_ratio",
    "Design's ratio",
    "Wywiał (2009)",
    "Scales the plain mean by the expected over the observed statistic W of its design. It is "
    "exactly unbiased for totals and the population mean, if ties never make W zero.",
    r"\bar y \, \mathrm{E}[W] / W",
    "#CC79A7 hexagram",
    reweighting.design_ratio,
    (Need.ORDER_DESIGN,),
    variance="none",
    no_error="an order statistic is too rough for linearisation or a jackknife",
)
ESTIMATORS = GENERAL | {each.name: each for each in (*nonresponse.ESTIMATORS, DESIGN_RATIO)}
USUAL = tuple(name for name, each in GENERAL.items() if each.usual)
DIRECT = ESTIMATORS["direct"]
RECOMMENDED = ESTIMATORS["em_assisted"]


@dataclass(frozen=True, kw_only=True)
class EstimatorChoice(Group):
    estimators: str | Sequence[str] | None = option(
        None,
        "Estimators",
        choices={name: each.label for name, each in ESTIMATORS.items()},
        several=True,
    )


def declaration_of(name: str) -> Estimator:
    return ESTIMATORS.get(name) or own_declaration(name)


def estimator_names(chosen: Chosen) -> tuple[str, ...]:
    """A user's function becomes a name that carries it, and that no other estimator has."""
    names = [UserFunction(each) if callable(each) else each for each in as_list(chosen)]
    functions: dict[str, Function] = {}
    for name in names:
        if not isinstance(name, UserFunction):
            look_up(ESTIMATORS, name, "estimator")
        elif name in ESTIMATORS or functions.setdefault(name, name.function) != name.function:
            raise MixestError(
                f"Your function {quoted(name)} has the name of another estimator, so results could "
                "not tell them apart. Rename it."
            )
    return tuple(dict.fromkeys(names))


def has_own(names: Iterable[str] | None) -> bool:
    return any(isinstance(name, UserFunction) for name in names or ())


def chosen_names(names: Sequence[str] | None, surveys: Sequence[Survey]) -> tuple[str, ...]:
    """Check the names against the surveys. By default: the usual ones that apply to any."""
    offers = set().union(*(survey.offers for survey in surveys))
    if names is None:
        return tuple(
            name for name, each in ESTIMATORS.items() if each.usual and each.lacks(offers) is None
        )
    if not names:
        raise MixestError("No estimator is chosen. Name at least one.")
    for name in names:
        if (need := declaration_of(name).lacks(offers)) is not None:
            raise MixestError(
                f"The estimator {quoted(name)} needs {need}, which is not "
                "part of this scenario. Leave it out, or change the scenario."
            )
    return tuple(names)


def estimators_for(survey: Survey, names: Sequence[str]) -> list[Estimator]:
    """Those of the named estimators that apply."""
    return [each for each in map(declaration_of, names) if each.lacks(survey.offers) is None]


def point_estimates(estimator: Estimator, batch: Batch) -> PointEstimates:
    """Run an estimator, with the adjustments for any nonresponse."""
    if estimator.own:
        return estimator.function(batch)
    found = _of_one_variable(estimator, batch)
    if batch.survey.records.per is None or found.weights is not None or found.model_errors:
        return found
    return with_ratios(batch, found, partial(_of_one_variable, estimator))


def _of_one_variable(estimator: Estimator, batch: Batch) -> PointEstimates:
    as_it_is = batch.draws.responses is None or estimator.name in nonresponse.WEIGHTINGS
    found = batch.once(estimator.function) if as_it_is else adjusted(estimator.function, batch)
    if batch.survey.item_response is None or found.model_errors:
        return found
    # An estimator that exists only to adjust for a missing y has no shares of its own to offer.
    of_domains = DIRECT if estimator.special else estimator
    return with_all_domains(
        batch, found, _of_one_variable(of_domains, batch.once(domain_respondents))
    )


def settled_notes(names: Iterable[str], survey: Survey, strata: object) -> list[str]:
    """Where the `strata` tell the domain, or a part of it, of the units that were not sampled."""
    users = [ESTIMATORS[name].label for name in names if name in ("em_assisted", "mixture_weights")]
    if not users or survey.scheme.domain_parts is None:
        return []
    return [
        f"The strata settle {quoted_list(survey.records.settled_by(strata))} for every unit of the "
        f"frame. That is used by {listed(users)}."
    ]


def estimator_notes(names: Iterable[str], records: Records) -> list[str]:
    """What some of the named estimators leave out of account, or rest on."""
    used = [*map(declaration_of, names)]
    notes: list[str] = []
    for estimand in requested(records).values():
        kind = "quantiles" if estimand.level else f"{estimand.noun}s"
        lacking = [each.label for each in used if not each.gives(estimand)]
        note = Routine(
            f"There are no {kind} from {listed(lacking, 12)}, so those rows are left out."
        )
        notes += [note] * (bool(lacking) and note not in notes)
    if not isinstance(records, Population):
        return notes
    if records.numeric_count == 0:
        notes.append("With no numeric x, the ratio and the article's estimators do not apply.")
    elif records.numeric_count < len(records.x) and any(each.source == ARTICLE for each in used):
        numbers = quoted_list(records.x_names[: records.numeric_count])
        notes.append(f"The article's estimators use only the numeric auxiliaries: {numbers}.")
    if any(each.variance == "model" for each in used):
        notes.append(
            "EBLUP rests on its model: one line for all areas, normal effects and errors, and a "
            "sample that is unrelated to y. It ignores the weights and any replicates, and its "
            "intervals hold on average over the areas, not for each. It has none where units are "
            "stated to come in other clusters."
        )
    return notes
