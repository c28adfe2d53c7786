"""What becomes of the sampled units that lack y or a domain."""

from dataclasses import replace

import numpy as np

from mixest.analyses.estimate.participation import Participation
from mixest.analyses.estimate.roles import Roles
from mixest.analyses.estimate.sampling_units import SamplingUnits
from mixest.analyses.estimate.source import SurveyTables
from mixest.arrays import Flags, Floats
from mixest.data import columns
from mixest.data.crossing import crossed_name
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.estimators.batch import Batch, ItemResponse
from mixest.estimators.nonresponse.adjusted import adjustment
from mixest.sampling.response.model import MODELS_WITH_Y, classes_alone, response_model
from mixest.sampling.scheme import Responses, Scheme
from mixest.wording import counted, listed, quoted, quoted_list


def require_respondents(
    source: SurveyTables,
    roles: Roles,
    population: Population,
    layout: SamplingUnits,
    units: Participation,
    carrying: Flags,
    asked: Flags,
) -> None:
    """Refuse where nobody could stand for a part of the sample."""
    unasked, strata = _unasked(population, units, asked), layout.strata
    # Only a stratum of which nobody was asked needs no respondent.
    exempt = np.setdiff1d(strata[unasked], strata[units.classified & ~unasked])
    empty = np.setdiff1d(strata[strata >= 0], np.union1d(strata[units.answered], exempt))
    if len(empty):
        raise MixestError(
            f"The sample has no usable unit in {counted(len(empty), 'stratum', 'strata')} of "
            f"{quoted(crossed_name(roles.design.strata))}: "
            f"{quoted_list(layout.labels[code] for code in empty)}. Merge each with a similar "
            "stratum, or remove its units from the frame."
        )
    if (lost := unasked & ~carrying).any():
        raise MixestError(
            f"Nobody in {_labels(population, ~asked)} has {quoted(population.y_name)}, and the "
            f"weights leave those units out ({source.name_rows(lost)}). Give every sampled unit "
            "its design weight, or remove that part of the population from the frame."
        )
    if roles.nonresponse and (units.sampled & ~carrying).any():
        if (carrying & ~units.classified).any():
            raise MixestError("Some invited units have no weight. Give each its design weight.")
        raise MixestError(
            "The weights are already adjusted for nonresponse: those who answered carry all of "
            "them. Give every invited unit its design weight, or ask for no further adjustment."
        )


def answered_batch(
    batch: Batch, source: SurveyTables, roles: Roles, units: Participation, asked: Flags
) -> Batch:
    """The `batch` of all that count as the sample, with what is known of who answered."""
    survey, population, order = batch.survey, batch.frame, batch.sample.units
    responded = units.answered | _unasked(population, units, asked)
    followed, model = np.zeros_like(responded), None
    if roles.followed is not None:
        followed = responded & source.spread(columns.marks(source.table, roles.followed), False)
    if np.count_nonzero(responded & ~followed) < 2:
        raise MixestError("Under two units answered at first. Check the column of the follow-up.")
    if roles.nonresponse:
        model = response_model(source.frame, population, roles.assumptions, bool(followed.any()))
    if (units.classified & ~units.answered)[order].any():
        weights = batch.sample.weights[0] * units.answered[order[0]]
        placeholder = float(np.nan_to_num(population.y[order[0]]) @ weights / weights.sum())
        of_domains = None if units.classified[order].all() else model
        if of_domains and of_domains.adjustment in MODELS_WITH_Y:
            of_domains = replace(of_domains, adjustment="logit")
        wider = replace(survey, response=of_domains, placeholder=placeholder)
        survey = replace(survey, item_response=ItemResponse(wider, asked), placeholder=placeholder)
        model = model or (None if responded[order].all() else classes_alone(population))
    if model is None:
        return Batch(survey, batch.draws)
    responses = Responses((responded & ~followed)[order] * 1.0, followed[order] * 1.0)
    invited = Batch(replace(survey, response=model), replace(batch.draws, responses=responses))
    if not invited.once(adjustment).weights.any():
        raise MixestError(
            "The response model in x and y has no solution: it needs an x that predicts y but not "
            "the answer. Change the response auxiliaries, or choose another adjustment."
        )
    return invited


def answer_notes(
    source: SurveyTables,
    roles: Roles,
    population: Population,
    units: Participation,
    carrying: Flags,
    asked: Flags,
    weights: Floats | None,
) -> list[str]:
    y, unasked = quoted(population.y_name), _unasked(population, units, asked)
    same, notes = " in the same stratum" * bool(roles.design.strata), []
    at_random = "which assumes that the values are missing at random."

    def those(chosen: Flags, missing: str) -> str:
        count = int(chosen.sum())
        return (
            f"{counted(count, 'sampled unit')} with a missing {missing} "
            f"({source.name_rows(chosen)}) {'counts' if count == 1 else 'count'}"
        )

    if (units.sampled & ~carrying).any():
        notes.append(
            "The weights count as already adjusted for those who did not answer, and are not "
            "weighted up again."
        )
    left_out = units.sampled & ~(units.classified & carrying)
    if left_out.any() and not roles.nonresponse:
        missing = " or ".join([y, *[quoted(population.domain_name)] * population.divided])
        notes.append(
            f"{those(left_out, missing)} as not sampled. The others{same} stand for them, "
            f"{at_random}"
        )
    if (silent := units.classified & carrying & ~units.answered & ~unasked).any():
        notes.append(
            f"{those(silent, y)} towards the domains' shares. For {y}, the others in the same "
            f"domain{' and stratum' * bool(same)} stand for them"
            f"{' in the general estimators' * roles.nonresponse}, {at_random}"
        )
    certain = units.sampled & ~unasked & (weights == 1)
    if certain.any() and not (certain & units.answered).any():
        notes.append(
            f"No unit with a weight of 1 answered ({source.name_rows(certain)}). Units that were "
            "drawn at random stand for them, which biases the estimates if they are unlike them."
        )
    if unasked.any():
        notes.append(
            f"Nobody in {_labels(population, ~asked)} has {y}, so it counts as not asked there. "
            f"Shares are of everyone, but the population's mean and total of {y} are those of "
            f"{_labels(population, asked)} alone. If {y} is 0 where it is blank, write the zeros."
        )
    return notes


def silent_class_notes(
    population: Population,
    layout: SamplingUnits,
    scheme: Scheme,
    units: Participation,
    asked: Flags,
) -> list[str]:
    """Name the groups for which units of another stratum have to stand."""
    silent = units.sampled & ~units.answered & ~_unasked(population, units, asked)
    certain = scheme.weighting_classes == 0
    cells = scheme.weighting_classes.astype(np.int64) * population.domain_count + population.codes
    lacking = silent & units.classified & ~np.isin(cells, cells[units.answered])
    lacking &= np.isin(population.codes, population.codes[units.answered])
    names = []
    for unit in np.flatnonzero(lacking)[np.unique(cells[lacking], return_index=True)[1]]:
        place = f"among the units {'taken for certain' if certain[unit] else 'drawn at random'}"
        if layout.labels and not certain[unit]:
            place = f"in stratum {quoted(layout.labels[layout.strata[unit]])}"
        names.append(f"{quoted(population.labels[population.codes[unit]])} {place}")
    return [
        f"Nobody of {listed(names, 4)} has {quoted(population.y_name)}. The rest of the domain "
        "stands for those units, which biases the estimates if it is unlike them."
    ] * bool(names)


def _unasked(population: Population, units: Participation, asked: Flags) -> Flags:
    return units.classified & ~asked[population.codes]


def _labels(population: Population, chosen: Flags) -> str:
    return quoted_list(population.labels[code] for code in np.flatnonzero(chosen))
