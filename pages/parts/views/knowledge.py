"""The price of not knowing the domain: one comparison, with and without it in the frame."""

from dataclasses import replace

import mixest
from mixest.analyses.compare import Comparison, Request, run_comparison
from mixest.estimators import declaration_of, population_offers
from mixest.output.export import result_line
from mixest.sampling import DesignInputs
from pages.parts.shell import long_runs


def with_unknown_membership(
    inputs: DesignInputs, request: Request, known: Comparison
) -> tuple[Comparison, list[str]]:
    """The same comparison with the domain unknown, and the code that leaves the two in `both`."""
    variables = replace(inputs.population.variables, domain_known=False)
    population = replace(inputs.population, variables=variables)
    lost = population_offers(inputs.population) - population_offers(population)
    names = [
        name
        for name in known.details.request.estimators or ()
        if lost.isdisjoint(declaration_of(name).needs)
    ]
    blind = replace(
        request,
        estimators=tuple(names or ["direct"]),
        redraw=bool(known.settings["redraw"]),
        replications=int(str(known.settings["replications"])),
    )
    unknown = long_runs.computed(
        "unknown",
        (inputs, blind),
        "Again, with the domain unknown",
        lambda progress: run_comparison(
            replace(inputs, population=population), blind, None, progress
        ),
    )
    code = [
        'known = result.to_frame().assign(membership="Known")',
        result_line(mixest.compare, unknown.settings),
        'both = pd.concat([result.to_frame().assign(membership="Unknown"), known])',
    ]
    return unknown, code
