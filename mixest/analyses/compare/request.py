"""What a comparison is asked to do, and its check."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mixest.analyses.compare.experiment import Experiment, Scenario, repeated_survey
from mixest.analyses.tailoring.pilots import variants_of
from mixest.checks import look_up, whole_number
from mixest.errors import MixestError
from mixest.estimands import Targets
from mixest.estimators.method import Method
from mixest.estimators.own.tables import UserTables, tables_for
from mixest.estimators.registry import chosen_names, has_own
from mixest.options import Group, option
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.designs.registry import DESIGNS, Design
from mixest.sampling.drawing import KEEP, LEAST_IN_DOMAIN, require_drawable
from mixest.sampling.response.mechanisms import Mechanism, ResponseProcess
from mixest.sampling.response.model import Assumptions
from mixest.sampling.simulated_design import SimulatedDesign

REPLICATIONS = 10_000
# Every replicate is kept, at about 20 bytes each.
_MOST_KEPT = 300_000_000
_NOTHING_ASKED = "Give at least one sample size and one design."


@dataclass(frozen=True, kw_only=True)
class Request(Group):
    n: Sequence[int] = option((), "Sample size", kind=int, several=True)
    replications: int = option(REPLICATIONS, "Samples of each size", kind=int)
    redraw: bool = option(
        True, "Keep every sample", kind=bool, flag="keep-every-sample", link="keep"
    )
    jackknife: bool = option(False, "Intervals for the article's estimators", kind=bool)
    stable_samples: bool = option(False, kind=bool)
    rng: int = option(..., "Seed", kind=int, flag="seed", link="seed")
    estimators: tuple[str, ...] | None = None
    method: Method = field(default_factory=Method)
    mechanism: Mechanism | None = None
    # How a refusal words the option of keeping every sample.
    keep: str = KEEP
    # Keep every sample, and say so, where nearly all would be drawn again.
    lenient: bool = False
    # Go on although a user's function always fails, as it may at a plan's smallest sizes.
    allow_failing: bool = False
    # A plan looks at the errors alone.
    intervals: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        flags = ("redraw", "jackknife", "stable_samples")
        self._normalise(**{name: bool(getattr(self, name)) for name in flags})


def build_experiment(inputs: DesignInputs, request: Request) -> Experiment:
    """Check all of a request before any of it runs."""
    population = inputs.population
    if not request.n:
        raise MixestError(_NOTHING_ASKED)
    require_used(inputs.design)
    designs = {name: DESIGNS[name] for name in inputs.design.design}
    sizes = [whole_number(n, "The sample size", least=2, most=population.size) for n in request.n]
    replications = whole_number(request.replications, "The number of replications", least=2)
    tables = _tables(inputs) if has_own(request.estimators) else None
    scenarios = tuple(
        _scenario(inputs, design, size, request.method, tables)
        for design in designs.values()
        for size in dict.fromkeys(sizes)
    )
    names = chosen_names(request.estimators, [scenario.survey for scenario in scenarios])
    kept = replications * len(designs) * len(sizes) * (len(names) + 1)
    if kept * len(Targets.of(population)) > _MOST_KEPT:
        raise MixestError(
            f"That would keep over {_MOST_KEPT:,} estimates in memory. Ask for fewer replications, "
            "sample sizes or estimators."
        )
    redraw = request.redraw
    try:
        for survey in (each for scenario in scenarios * redraw for each in scenario.surveys):
            require_drawable(survey.auxiliary.frame, survey.scheme, request.keep)
    except MixestError:
        if not (request.lenient or population.domain_known):
            raise
        redraw = False
    responding: tuple[ResponseProcess, ...] = ()
    if (mechanism := request.mechanism) and inputs.response:
        differing = population.versions if mechanism.response == "xy" else (population,)
        responding = tuple(
            ResponseProcess(mechanism.propensities(each, inputs.response), mechanism.follow_up)
            for each in differing
        ) * (len(population.versions) // len(differing))
    options = (request.rng, redraw, request.jackknife, responding, request.intervals)
    return Experiment(scenarios, names, replications, *options, request.stable_samples)


def _scenario(
    inputs: DesignInputs, design: Design, size: int, method: Method, tables: UserTables | None
) -> Scenario:
    variants = variants_of(inputs, design)
    schemes = [design.scheme(each, size) for each in variants]
    survey = repeated_survey(inputs, schemes, method, tables)
    others = zip(variants[1:], schemes[1:], strict=True)
    return Scenario(design.name, survey, tuple((each.population, own) for each, own in others))


def require_enough_samples(inputs: DesignInputs, request: Request) -> None:
    count = len(inputs.population.versions)
    if (
        count > 1
        and whole_number(request.replications, "The number of replications", least=2) < 2 * count
    ):
        raise MixestError(
            f"The samples are shared among {count} stand-ins. Ask for {2 * count} replications at "
            "least, or for fewer stand-ins."
        )


def require_used(design: SimulatedDesign) -> None:
    """The designs exist, and between them read every option that is stated."""
    if not [look_up(DESIGNS, name, "design") for name in design.design]:
        raise MixestError(_NOTHING_ASKED)
    if unused := _unused(design):
        users = " or ".join(each.name for each in DESIGNS.values() if unused[0] in each.uses)
        raise MixestError(f"The design does not use {unused[0]}. Leave it out, or choose {users}.")


def _unused(design: SimulatedDesign) -> list[str]:
    """The stated options that none of the designs reads."""
    uses = {column for name in design.design for column in DESIGNS[name].uses}
    if "cluster" in uses and design.clusters_in_strata:
        uses.add("strata")
    # A measure of size also says which units are the largest.
    if design.take_all or (design.cut_strata and "cut_strata" in uses):
        uses.add("size")
    stated = ("strata", "cut_strata", "cluster", "per_cluster", "size", "order")
    return [name for name in stated if getattr(design, name) is not None and name not in uses]


def restricted(design: SimulatedDesign, names: Sequence[str]) -> SimulatedDesign:
    """With only some of its designs, and without the options that those do not read."""
    design = replace(design, design=tuple(names), stratify_clusters=design.clusters_in_strata)
    unused: dict[str, Any] = dict.fromkeys(_unused(design))
    design = replace(design, **unused)
    clustered = design.cluster is not None and design.strata is not None
    needed = clustered and design.stratify_clusters != ("stratified" not in names)
    return replace(
        design,
        stratify_clusters=design.stratify_clusters if needed else None,
        allocation=design.allocation if design.strata or design.cut_strata else "proportional",
    )


def _tables(inputs: DesignInputs) -> UserTables:
    assumptions = inputs.response.assumptions if inputs.response else Assumptions()
    strata = inputs.required_strata() if inputs.design.cut_strata else None
    return tables_for(inputs.data, inputs.population, inputs.design, assumptions, cut_strata=strata)


def as_run(request: Request, experiment: Experiment) -> tuple[Request, tuple[str, ...]]:
    """The request with what its check settled, and a note if that changed it."""
    note = (
        f"Every sample is kept, since nearly all have under {LEAST_IN_DOMAIN} units in some "
        "domain. "
        "A domain that a sample misses has no design-based estimate from it."
    )
    settled = replace(request, estimators=experiment.estimator_names, redraw=experiment.redraw)
    return settled, (note,) * (request.redraw != experiment.redraw)
