"""The one description of a sample's design, real or simulated."""

from dataclasses import dataclass

from mixest.checks import as_list, look_up, number_between
from mixest.errors import MixestError
from mixest.options import Group, option
from mixest.sampling.designs.allocation import ALLOCATIONS

QUANTILES = (0.25, 0.5, 0.75)


@dataclass(frozen=True, kw_only=True)
class SampleDesign(Group):
    """A real sample states `pi` or `weights`; a simulated one names the `design` that draws it."""

    design: tuple[str, ...] = option(
        ("srs",),
        "How samples are drawn: srs, stratified, poisson, pps, midzuno, brewer or informative; or, "
        "in proportion to a statistic of the sample's sizes, order_statistic, order_difference, "
        "l_moment, spread_product or lahiri. A comparison takes several.",
        "Design",
        several=True,
    )
    strata: str | None = option(None, "The column of strata.", "Strata")
    pi: str | None = option(None, "The column of inclusion probabilities.")
    weights: str | None = option(
        None,
        "The column of design weights. With neither these nor probabilities, the sample counts as "
        "simple random, within any strata.",
        "Weights",
    )
    size: str | None = option(
        None,
        "The column that probabilities follow. Without it a Poisson design has equal ones, and the "
        "others use the first auxiliary.",
        "Measure of size",
    )
    allocation: str = option(
        "proportional",
        "How the sample is shared among strata.",
        "Allocation",
        choices={name: each.label for name, each in ALLOCATIONS.items()},
    )
    quantiles: tuple[float, ...] = option(
        QUANTILES,
        "The lower, middle and upper one. The order statistic is the upper one; the difference is "
        "of the outer two, and the product of spreads uses all three.",
        "Quantiles",
        kind=float,
        several=3,
    )

    def __post_init__(self) -> None:
        levels = tuple(number_between(each, "A quantile", 0, 1) for each in as_list(self.quantiles))
        if len(levels) != 3 or list(levels) != sorted(levels):
            raise MixestError("Give three quantiles in rising order, such as 0.25, 0.5 and 0.75.")
        look_up(ALLOCATIONS, self.allocation, "allocation")
        self._normalise(
            quantiles=levels, design=tuple(dict.fromkeys(map(str, as_list(self.design))))
        )
