"""How much work one run of the dashboard may take."""

from dataclasses import replace

from mixest.analyses.compare import Request
from mixest.data import Population
from mixest.errors import MixestError
from mixest.estimands import Targets
from mixest.estimators import ESTIMATORS, declaration_of
from mixest.sampling import DesignInputs

# About two minutes of one core; a step is one unit in one domain in one iteration.
MOST_STEPS = 6e10
# A real survey's work is too varied to foretell, and so is timed.
MOST_SECONDS = 120
# Replicates stay in the visitor's session, at about 20 bytes each.
_MOST_KEPT = 20_000_000
_USUAL_ITERATIONS = 15
# Beyond this, nodes stand for the frame.
_MOST_SUMMED = 20_000
_USUAL_NODES = 200
# The terms of design variances that about a second allows.
_FIRST_VALUES = 15_000_000
# A few lines of pandas in a user's function.
_OWN_STEPS = 1e6
TOO_MUCH = (
    "That is more work than one run of the dashboard may take. Ask for less, such as fewer "
    "estimators or auxiliaries, or use the command line, which has no such limit."
)


def steps_per_sample(population: Population, size: int, request: Request) -> float:
    variables, numbers, domains = (
        len(population.x),
        len(population.numeric.x),
        population.domain_count,
    )
    names = request.estimators or tuple(ESTIMATORS)
    blocked = numbers == 1 and size < 0.95 * population.size
    summed = min(population.size, _MOST_SUMMED)
    frame = min(population.size, _USUAL_NODES * domains) if blocked else summed
    iterations = min(request.method.iterations, _USUAL_ITERATIONS) + 1
    fit = iterations * domains * (frame + size) * max(numbers**1.5 / 1.5, 1)
    used = [*map(declaration_of, names)]
    article = any(each.needs_jackknife and not each.own for each in used)
    own = _OWN_STEPS * sum(each.own is not None for each in used)
    steps = (fit * article + own) * (1 + request.jackknife * min(size, 500))
    if not population.domain_known:
        # The mixture and the logits of EM assisted, and its one pass over the frame.
        steps += fit + size * (domains * (variables + 1)) ** 2 + (3 + variables) * domains * summed
    return float(steps + 20 * size * domains * variables * len(names))


def affordable(inputs: DesignInputs, request: Request) -> int:
    """The most replications that one run of the dashboard may take."""
    population, designs = inputs.population, inputs.design.design
    if not request.n or not designs:
        raise MixestError("Choose at least one sample size and one design.")
    steps = sum(steps_per_sample(population, size, request) for size in request.n)
    kept = (
        len(request.n) * (len(request.estimators or ESTIMATORS) + 1) * len(Targets.of(population))
    )
    return int(min(MOST_STEPS / steps, _MOST_KEPT / kept) / len(designs))


def first_look(inputs: DesignInputs, request: Request, runs: int = 1) -> int:
    """The samples for a first chart, which should take about a second."""
    figures = len(Targets.of(inputs.population)) * len(request.estimators or ESTIMATORS)
    values = figures * sum(request.n) * len(inputs.design.design)
    most = min(affordable(inputs, request) // 150, _FIRST_VALUES // values) // runs
    if request.mechanism:
        # Fitting the response models takes about as long again.
        most //= 2
    return min(max(most // 25 * 25, 25), 200)


def require_affordable(inputs: DesignInputs, request: Request) -> None:
    most = affordable(inputs, request)
    if request.replications > most:
        raise MixestError(f"{TOO_MUCH} With these settings it allows {most:,} samples.")


def affordable_plan(inputs: DesignInputs, request: Request, largest: int) -> tuple[Request, int]:
    """Cut a plan's largest size, and then its replications, until its work is within the bound."""
    population, climbs = inputs.population, len(inputs.design.design)
    while True:
        ladder = replace(request, n=tuple(largest // 2**step + 1 for step in range(8)) * 2 * climbs)
        most = int(MOST_STEPS / sum(steps_per_sample(population, n, ladder) for n in ladder.n))
        if most >= request.replications or largest < 2_000:
            break
        largest //= 2
    request = replace(request, replications=min(request.replications, max(most // 100 * 100, 200)))
    if request.replications > most:
        raise MixestError(TOO_MUCH)
    return request, largest


def require_affordable_estimate(units: int, variables: int) -> None:
    if units * variables**1.5 > MOST_STEPS / 500:
        raise MixestError(TOO_MUCH)
