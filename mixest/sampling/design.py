"""The one description of a sample's design, real or simulated."""

from dataclasses import dataclass

from mixest.checks import as_list, look_up, number_between, whole_number
from mixest.errors import MixestError
from mixest.options import Group, option
from mixest.sampling.designs.allocation import ALLOCATIONS

QUANTILES = (0.25, 0.5, 0.75)
_PER_CLUSTER = 5
_LONELY = {"none": "Gives no interval", "centre": "Is centred"}


@dataclass(frozen=True, kw_only=True)
class SampleDesign(Group):
    """A real sample states `pi` or `weights`; a simulated one names the `design` that draws it."""

    design: tuple[str, ...] = option(
        ("srs",),
        "How samples are drawn: srs, stratified, poisson, pps, midzuno, brewer or informative; "
        "cluster or two_stage; or, "
        "in proportion to a statistic of the sample's sizes, order_statistic, order_difference, "
        "l_moment, spread_product or lahiri. A comparison takes several. For a real sample: "
        "poisson, if its units were drawn independently.",
        "Design",
        several=True,
    )
    strata: str | None = option(None, "The column of strata.", "Strata")
    cluster: str | None = option(
        None, "The column of clusters: the primary sampling units.", "Clusters"
    )
    per_cluster: int | None = option(
        None,
        f"The units that two stages take from a cluster; by default {_PER_CLUSTER}.",
        "Units per cluster",
        kind=int,
    )
    take_all: int = option(
        0,
        "How many of the largest units, by size or the first auxiliary, are in every sample.",
        "Largest units always taken",
        kind=int,
    )
    cut_strata: int | None = option(
        None,
        "The number of strata to cut from size or the first auxiliary, by Dalenius and Hodges's "
        "cumulative root frequency.",
        "Strata cut from x",
        kind=int,
    )
    lonely: str = option(
        "none",
        "A stratum with one draw hides its variance. If centred, that draw is compared with the "
        "whole sample.",
        "A stratum with one draw",
        choices=_LONELY,
    )
    pi: str | None = option(None, "The column of inclusion probabilities.")
    weights: str | None = option(
        None,
        "The column of weights, on any scale. With neither these nor probabilities, the sample "
        "counts as simple random, within any strata.",
        "Weights",
    )
    size: str | None = option(
        None,
        "The column that probabilities follow. Without it a Poisson design has equal ones, and the "
        "others use the first auxiliary. Clusters are drawn equally, or by their sum of it; the "
        "column of clusters itself stands for their number of units.",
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
        look_up(_LONELY, self.lonely, "choice for lonely")
        self._normalise(take_all=whole_number(self.take_all or 0, "take_all", least=0))
        for name, least in (("per_cluster", 1), ("cut_strata", 2)):
            if (value := getattr(self, name)) is not None:
                self._normalise(**{name: whole_number(value, name, least=least)})
        if self.cut_strata and self.strata is not None:
            raise MixestError("Both strata and cut_strata are given. Leave one out.")
        look_up(ALLOCATIONS, self.allocation, "allocation")
        self._normalise(
            quantiles=levels,
            design=tuple(
                dict.fromkeys(map(str, as_list(() if self.design is None else self.design)))
            ),
        )

    @property
    def units_per_cluster(self) -> int:
        return self.per_cluster or _PER_CLUSTER
