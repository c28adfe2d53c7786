"""The table of sampling designs. Pages and the command line read it."""

from collections.abc import Callable
from dataclasses import dataclass

from mixest.designs import equal, unequal
from mixest.designs.inputs import DesignInputs
from mixest.designs.scheme import Scheme


@dataclass(frozen=True)
class Design:
    """`uses` names the columns that it reads, and `apply` takes them and the sample size."""

    name: str
    label: str
    description: str
    apply: Callable[[DesignInputs, int], Scheme]
    uses: tuple[str, ...] = ()


DESIGNS = {
    design.name: design
    for design in (
        Design(
            "srs",
            "Simple random",
            "Every sample of n units is equally likely.",
            equal.simple_random,
        ),
        Design(
            "stratified",
            "Stratified",
            "A simple random sample from each stratum, of at least 2 units.",
            equal.stratified,
            uses=("strata",),
        ),
        Design(
            "poisson",
            "Poisson",
            "Each unit is drawn independently, so the sample size is n only on average.",
            unequal.poisson,
            uses=("size",),
        ),
        Design(
            "pps",
            "Proportional to size",
            "Exactly n units, with probabilities proportional to size and capped at 1.",
            unequal.proportional_to_size,
            uses=("size",),
        ),
        Design(
            "midzuno",
            "Midzuno",
            "One unit in proportion to size, and the rest at random.",
            unequal.midzuno,
            uses=("size",),
        ),
        Design(
            "brewer",
            "Modified Brewer",
            "Two units in proportion to size and the rest at random, n or n + 1 in all.",
            unequal.brewer,
            uses=("size",),
        ),
        Design(
            "informative",
            "Informative",
            "Exactly n units, with probabilities that rise with y itself.",
            unequal.informative,
        ),
    )
}
