"""The note on the methods behind a published table, in plain prose."""

import re

import numpy as np

from mixest.analyses.estimate import DESIGN_WEIGHT, Analysis, Estimation
from mixest.checks import all_named
from mixest.estimators.registry import declaration_of
from mixest.inference.methods import variance_method
from mixest.sampling.response.model import ADJUSTMENTS
from mixest.version import __version__
from mixest.wording import (
    OfOneUnit,
    Routine,
    counted,
    listed,
    number,
    quoted,
    quoted_list,
    sentences_of,
)

_MOST_STRATA = 8
_TEXTBOOK = "Särndal, Swensson and Wretman, 1992"
# What each is, where its own description is advice and not a statement of the method.
_ESTIMATORS = {
    "direct": f"weighted sample figures, by the Hájek estimator ({_TEXTBOOK})",
    "horvitz_thompson": "weighted sums, by the estimator of Horvitz and Thompson (1952)",
    "ratio": f"by the ratio estimator ({_TEXTBOOK})",
    "greg": f"by the generalised regression estimator ({_TEXTBOOK})",
    "raking": "by raking (Deming and Stephan, 1940)",
    "em_assisted": "by mixest's own model-assisted estimator, EM assisted, which builds on the "
    "mixture of Wywiał (2023). It predicts each unit's domain and answer from the frame, and "
    "corrects the predictions with the weighted sample",
}
_VARIANCES = {
    "linearised": "come from Taylor linearisation under the sampling design",
    "replicated": "come from repeating the estimation with each set of replicate weights",
    "jackknife": "come from a jackknife, and leave out any bias of the model",
    "deletion": "are the estimator's own, or else come from a jackknife",
    "stated": "are the estimator's own",
    "model": "are root mean squared errors under the model, and not under the sampling design",
    "none": "were not computed",
}
_ROWS = re.compile(r" \((the )?rows? [^()]*\)")
_REMEDY = re.compile(r"\(\w+=|--\w")


def methods_note(result: Estimation, name: str) -> list[str]:
    """Its paragraphs, for a `result` that has the one estimator."""
    parts = list(result.details.values())
    variables = {each.records.y_name: each for each in parts}
    turnouts = {_turnout(each): y for y, each in variables.items()}
    answers = [f"For {quoted(y)}: " * (len(turnouts) > 1) + said for said, y in turnouts.items()]
    paragraphs = [
        [_design(parts[0]), *answers],
        [_weights(parts[0], name), _treated(result)],
        [_estimator(parts[0], name)],
        _warnings(parts),
    ]
    return [text for each in paragraphs if (text := " ".join(filter(None, each)))]


def _design(part: Analysis) -> str:
    survey, size = part.invited.survey, part.invited.targets.size
    population = "No frame was used, and the population's size is not known."
    if part.has_frame:
        population = f"The frame lists {size:,.0f} units."
    elif not np.isnan(size):
        population = f"The population has {size:,.0f} units."
    design = survey.scheme.description.replace("Errors assume", "The analysis assumes", 1)
    return f"{population} {design}"


def _turnout(part: Analysis) -> str:
    turnout = part.invited.survey.turnout
    assert turnout is not None
    sampled, answered = turnout.sampled.sum(), turnout.answered.sum()
    if sampled == answered:
        said = f"All {sampled:,} sampled units in the data answered"
        counts = [f"{count:,} in {quoted(label)}" for label, count, _ in turnout.by_stratum]
        return (
            f"{said}: {listed(counts, _MOST_STRATA)}."
            if 0 < len(counts) <= _MOST_STRATA
            else f"{said}."
        )
    said = f"Of the {sampled:,} sampled units, {answered:,} answered ({answered / sampled:.0%})"
    strata = sorted(turnout.by_stratum, key=lambda each: each[2] / each[1])
    shown = turnout.by_stratum if len(strata) <= _MOST_STRATA else [strata[0], strata[-1]]
    counts = [f"{own:,} of {count:,} in {quoted(label)}" for label, count, own in shown]
    if len(shown) < len(strata):
        return f"{said}. Over the {len(strata):,} strata, that ran from {counts[0]} to {counts[1]}."
    return f"{said}: {listed(counts, _MOST_STRATA)}." if counts else f"{said}."


def _weights(part: Analysis, name: str) -> str:
    survey, estimator = part.invited.survey, declaration_of(name)
    said = [
        "Every unit starts with the same weight."
        if survey.scheme.relative and not np.ptp(part.weights[DESIGN_WEIGHT])
        else f"The starting weights {_span(part, DESIGN_WEIGHT)}."
    ]
    if nonresponse := _nonresponse(part, estimator.special):
        said.append(nonresponse)
    x, (low, high) = _auxiliaries(part), survey.method.limits
    if estimator.calibrates or name == "mixture_weights":
        size = part.invited.targets.size
        known = [f"the population's size of {size:,.0f}"] * (not np.isnan(size)) + x
        bounds = f", by factors from {low:g} to {high:g}" * bool(survey.method.bounds)
        said.append(f"The weights were then calibrated to {listed(known, 12)}{bounds}.")
    elif name == "ratio":
        said.append(f"The weights were then scaled to {x[0]}.")
    elif estimator.needs and part.has_frame and not estimator.special:
        names = quoted_list(all_named(part.records.variables.x), 12)
        said.append(f"The estimator also uses {names} of every unit in the frame.")
    if name in part.weighting and not np.allclose(part.weights[name], part.weights[DESIGN_WEIGHT]):
        said.append(f"The final weights {_span(part, name)}.")
    return " ".join(said)


def _span(part: Analysis, column: str) -> str:
    weights = part.weights[column]
    low, high = (number(each, 3) for each in weights[weights != 0].agg(["min", "max"]))
    return f"are all {low}" if low == high else f"run from {low} to {high}"


def _nonresponse(part: Analysis, by_estimator: bool) -> str:
    survey, turnout = part.invited.survey, part.invited.survey.turnout
    if turnout is None or turnout.sampled.sum() == turnout.answered.sum():
        return ""
    if by_estimator:
        return "The estimator itself adjusts for nonresponse."
    if part.models_response and survey.response:
        assumed = survey.response.assumptions
        way = ADJUSTMENTS[survey.response.adjustment].lower()
        x = all_named(assumed.response_x or part.records.variables.x)
        used = quoted_list((all_named(assumed.groups) or x[:1]) if "groups" in way else x, 12)
        return (
            "They were divided by each respondent's estimated chance of answering "
            f"({way}{f', from {used}' * bool(re.search('logit|groups', way))})."
        )
    if turnout.adjusted:
        return "The respondents' weights stand for those who did not answer, within any strata."
    return "Units without an answer are left out, with no adjustment of the weights for them."


def _auxiliaries(part: Analysis) -> list[str]:
    """Each known total in words."""
    survey, records = part.invited.survey, part.records
    numbers, scaling = records.x_names[: records.numeric_count], survey.records.standardised
    totals = survey.x_totals * scaling.scale if records.x_names else np.zeros(0)
    groups = dict.fromkeys(name.partition(" = ")[0] for name in records.x_names[len(numbers) :])
    return [
        *(
            f"the total of {quoted(name)} ({number(own)})"
            for name, own in zip(numbers, totals, strict=False)
        ),
        *(f"the counts by {quoted(name)}" for name in groups),
    ]


def _treated(result: Estimation) -> str:
    """Their ids stay out of a text that will be published."""
    count = len(all_named(result.settings["self_representing"]))
    said = (
        f"{counted(count, 'influential unit')} {'was' if count == 1 else 'were'} given a weight of "
        "1, and the others' weights were raised to make up for that. This biases the "
        "estimates if the population has more such units."
    )
    return said if count else "No unit was treated as an outlier."


def _estimator(part: Analysis, name: str) -> str:
    estimator, survey = declaration_of(name), part.invited.survey
    source = f"of {estimator.source}" if "(" in estimator.source else f"({estimator.source})"
    other = f"by the estimator {quoted(estimator.label)} {source}"
    resampled = not np.isnan(part.evaluations[name].covariance.errors).all()
    method = variance_method(estimator, survey.scheme, resampled)
    return (
        f"The estimates are {_ESTIMATORS.get(name, other)}. Their standard errors "
        f"{_VARIANCES[method]}. Intervals have a confidence level of "
        f"{100 * survey.method.confidence:g}%. All figures were computed with mixest {__version__}."
    )


def _warnings(parts: list[Analysis]) -> list[str]:
    """Without any unit's id or answer, and without advice that only the analyst could follow."""
    findings = [each.finding for part in parts for each in part.diagnostics if each.warning]
    notes = [*(note for part in parts for note in part.records.notes), *findings]
    kept = []
    for note in (each for each in notes if not isinstance(each, Routine | OfOneUnit)):
        first, *others = sentences_of(_ROWS.sub("", note))
        kept.append(" ".join([first, *(each for each in others if not _REMEDY.search(each))]))
    if any(isinstance(each, OfOneUnit) for each in findings):
        kept.append(
            "Some figures depend heavily on single units, so their errors and intervals are "
            "less sure than they look."
        )
    return list(dict.fromkeys(kept))
