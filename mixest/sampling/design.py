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
from mixest.sampling.replicates import REPLICATE_METHODS

QUANTILES = (0.25, 0.5, 0.75)
_PER_CLUSTER = 5
_LONELY = {"none": "Gives no interval", "centre": "Is centred"}
_REPLICATE_LABELS = {name: each.label for name, each in REPLICATE_METHODS.items()}
_WEIGHT_MEANINGS = {"relative": "Relative: scale them", "absolute": "Absolute: keep them"}


@dataclass(frozen=True, kw_only=True)
class SampleDesign(Group):
    """A real sample states `pi` or `weights`; a simulated one names the `design` that draws it."""

    design: Sequence[str] = option(("srs",), "Design", several=True)
    strata: str | Sequence[str] | None = option(None, "Strata", several=True)
    cluster: str | None = option(None, "Clusters")
    per_cluster: int | None = option(None, "Units per cluster", kind=int)
    stratify_clusters: bool | None = option(None, "Clusters within strata", kind=bool)
    take_all: int = option(0, "Largest units always taken", kind=int)
    cut_strata: int | None = option(None, "Strata cut from x", kind=int)
    lonely: str = option("none", "A stratum with one draw", choices=_LONELY)
    pi: str | Sequence[str] | None = option(None, several=True)
    weights: str | None = option(None, "Weights")
    weights_are: str | None = option(None, "The weights are", choices=_WEIGHT_MEANINGS)
    fpc: str | Sequence[str] | None = option(None, "Population counts (fpc)", several=True)
    population_size: float | None = option(None, "Population size", kind=float)
    replicate_weights: str | Sequence[str] | None = option(None, "Replicate weights", several=True)
    replicate_method: str | None = option(None, "Kind of replicates", choices=_REPLICATE_LABELS)
    replicate_scale: float | Sequence[float] | None = option(
        None, "Scale", kind=float, several=True
    )
    fay: float | None = option(None, "Fay's factor", kind=float)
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
        # Both stages may name one column, so these keep a repeated name.
        for name in ("pi", "fpc"):
            stages = all_named(getattr(self, name))
            self._normalise(**{name: tuple(stages) if len(stages) > 1 else one_or_several(stages)})
        self._normalise(strata=one_or_several(self.strata))
        if self.population_size is not None:
            size = number_between(self.population_size, "The population size", 1, 1e15)
            self._normalise(population_size=int(size) if size.is_integer() else size)
        self._check_replicates()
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

    def _check_replicates(self) -> None:
        self._normalise(replicate_weights=one_or_several(self.replicate_weights))
        method, scale = self.replicate_method, self.replicate_scale
        if self.replicate_weights is None and (method, scale, self.fay) != (None, None, None):
            raise MixestError(
                "Those options describe replicate weights. Name their columns (replicate_weights=)."
            )
        if method is not None:
            look_up(REPLICATE_METHODS, method, "replicate method")
        if scale is not None:
            scales = [number_between(each, "A replicate scale", 0, 1e6) for each in as_list(scale)]
            if not any(scales):
                raise MixestError("The replicate scale is 0. Give a positive one.")
            self._normalise(replicate_scale=tuple(scales) if len(scales) > 1 else scales[0])
        if self.fay is not None:
            self._normalise(fay=number_between(self.fay, "Fay's factor", 0, 0.99))
            if method != "brr" or scale is not None:
                raise MixestError(
                    'Fay\'s factor sets the scale of replicate_method="brr". Leave it out with any '
                    "other method, or with a replicate_scale."
                )

    @property
    def clusters_in_strata(self) -> bool:
        """Unless it is stated, `strata` belong to the design "stratified" where that is named."""
        stated = self.stratify_clusters
        return bool(self.strata) and ("stratified" not in self.design if stated is None else stated)

    @property
    def units_per_cluster(self) -> int:
        return self.per_cluster or _PER_CLUSTER
