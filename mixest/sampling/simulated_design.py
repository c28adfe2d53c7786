"""The design by which a what-if draws its samples."""

from collections.abc import Sequence
from dataclasses import dataclass

from mixest.checks import all_named, as_list, look_up, number_between, one_or_several, whole_number
from mixest.errors import MixestError
from mixest.options import Group, option
from mixest.sampling.designs.allocation import ALLOCATIONS

QUANTILES = (0.25, 0.5, 0.75)
_PER_CLUSTER = 5


@dataclass(frozen=True, kw_only=True)
class SimulatedDesign(Group):
    """`design` names one or more of the `DESIGNS`, and the other options serve those."""

    design: Sequence[str] = option(("srs",), "Design", several=True)
    strata: str | Sequence[str] | None = option(None, "Strata", several=True)
    cluster: str | None = option(None, "Clusters")
    per_cluster: int | None = option(None, "Units per cluster", kind=int)
    stratify_clusters: bool | None = option(None, "Clusters within strata", kind=bool)
    take_all: int = option(0, "Largest units always taken", kind=int)
    cut_strata: int | None = option(None, "Strata cut from x", kind=int)
    size: str | None = option(None, "Measure of size")
    order: str | Sequence[str] | None = option(None, "Sorted by", several=True)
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
        self._normalise(strata=one_or_several(self.strata), order=one_or_several(self.order))
        self._normalise(take_all=whole_number(self.take_all or 0, "take_all", least=0))
        for name, least in (("per_cluster", 1), ("cut_strata", 2)):
            if (value := getattr(self, name)) is not None:
                self._normalise(**{name: whole_number(value, name, least=least)})
        if self.cut_strata and self.strata is not None:
            raise MixestError("Both strata and cut_strata are given. Leave one out.")
        look_up(ALLOCATIONS, self.allocation, "allocation")
        names = tuple(dict.fromkeys(map(str, all_named(self.design))))
        self._normalise(quantiles=levels, design=names)

    @property
    def clusters_in_strata(self) -> bool:
        """Unless it is stated, `strata` belong to the design "stratified" where that is named."""
        stated = self.stratify_clusters
        return bool(self.strata) and ("stratified" not in self.design if stated is None else stated)

    @property
    def units_per_cluster(self) -> int:
        return self.per_cluster or _PER_CLUSTER
