"""What a user states of a real sample's design."""

from collections.abc import Sequence
from dataclasses import dataclass

from mixest.checks import all_named, as_list, look_up, number_between, one_or_several
from mixest.errors import MixestError
from mixest.options import Group, option
from mixest.sampling.replicates import REPLICATE_METHODS

_LONELY = {"none": "Gives no interval", "centre": "Is centred"}
_REPLICATE_LABELS = {name: each.label for name, each in REPLICATE_METHODS.items()}
_WEIGHT_MEANINGS = {"relative": "Relative: scale them", "absolute": "Absolute: keep them"}


@dataclass(frozen=True, kw_only=True)
class StatedDesign(Group):
    """Columns and figures, which the intake of `estimate` checks against each other."""

    design: Sequence[str] = option((), "Design", several=True)
    strata: str | Sequence[str] | None = option(None, "Strata", several=True)
    cluster: str | None = option(None, "Clusters")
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

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(design=tuple(dict.fromkeys(map(str, all_named(self.design)))))
        if self.design and not (self.poisson or self.with_replacement):
            raise MixestError(
                'A real sample takes only design="poisson" or "with_replacement". Describe any '
                "other design by its strata, cluster, and pi or weights."
            )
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

    @property
    def poisson(self) -> bool:
        return self.design == ("poisson",)

    @property
    def with_replacement(self) -> bool:
        return self.design == ("with_replacement",)

    @property
    def weight_columns(self) -> list[str]:
        """The column of weights, or that of each stage's probabilities."""
        return all_named(self.weights or self.pi)

    @property
    def absolute(self) -> bool:
        """Whether the scale of the weights is stated to be right, as that of probabilities is."""
        return self.weights_are == "absolute" or (self.weights_are is None and bool(self.pi))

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
