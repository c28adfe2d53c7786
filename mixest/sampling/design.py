"""The one description of a sample's design, real or simulated."""

from collections.abc import Sequence
from dataclasses import dataclass

from mixest.checks import (
    all_named,
    as_list,
    look_up,
    number_between,
    one_or_several,
    whole_number,
)
from mixest.errors import MixestError
from mixest.options import Group, option
from mixest.sampling.designs.allocation import ALLOCATIONS

QUANTILES = (0.25, 0.5, 0.75)
_PER_CLUSTER = 5
_LONELY = {"none": "Gives no interval", "centre": "Is centred"}
_WEIGHT_MEANINGS = {"relative": "Relative: scale them", "absolute": "Absolute: keep them"}


@dataclass(frozen=True, kw_only=True)
class SampleDesign(Group):
    """A real sample states `pi` or `weights`; a simulated one names the `design` that draws it."""

    design: Sequence[str] = option(("srs",), "Design", several=True)
    strata: str | Sequence[str] | None = option(None, "Strata", several=True)
    cluster: str | None = option(None, "Clusters")
    per_cluster: int | None = option(None, "Units per cluster", kind=int)
    take_all: int = option(0, "Largest units always taken", kind=int)
    cut_strata: int | None = option(None, "Strata cut from x", kind=int)
    lonely: str = option("none", "A stratum with one draw", choices=_LONELY)
    pi: str | Sequence[str] | None = option(None, several=True)
    weights: str | None = option(None, "Weights")
    weights_are: str | None = option(None, "The weights are", choices=_WEIGHT_MEANINGS)
    size: str | None = option(None, "Measure of size")
    allocation: str = option(
        "proportional",
        "Allocation",
        choices={name: each.label for name, each in ALLOCATIONS.items()},
    )
    quantiles: Sequence[float] = option(QUANTILES, "Quantiles", kind=float, several=3)

    def __post_init__(self) -> None:
        super().__post_init__()
        levels = tuple(number_between(each, "A quantile", 0, 1) for each in as_list(self.quantiles))
        if len(levels) != 3 or list(levels) != sorted(levels):
            raise MixestError("Give three quantiles in rising order, such as 0.25, 0.5 and 0.75.")
        look_up(_LONELY, self.lonely, "choice for lonely")
        if self.weights_are is not None:
            look_up(_WEIGHT_MEANINGS, self.weights_are, "choice for weights_are")
        # Both stages may name one column, so `pi` keeps a repeated name.
        stages = all_named(self.pi)
        pi = tuple(stages) if len(stages) > 1 else one_or_several(stages)
        self._normalise(strata=one_or_several(self.strata), pi=pi)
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
