"""What a what-if is told where y is not known for every unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from mixest.checks import as_list, number_between, one_or_several, whole_number
from mixest.data.columns import MOST_DOMAINS
from mixest.errors import MixestError
from mixest.options import Group, option

STAND_INS = 10
_MOST_STAND_INS = 100


@dataclass(frozen=True, kw_only=True)
class EarlierDesign(Group):
    """How the earlier sample was drawn, as opposed to the samples that are simulated."""

    id: str | None = option(None)
    weights: str | None = option(None)
    pi: str | Sequence[str] | None = option(None, several=True)
    population_size: float | None = option(None, kind=float)
    sample_strata: str | Sequence[str] | None = option(None, "The sample's strata", several=True)
    sample_cluster: str | None = option(None, "The sample's clusters")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(sample_strata=one_or_several(self.sample_strata))


@dataclass(frozen=True, kw_only=True)
class Beliefs(Group):
    """What the user expects of y and the domains, where there is no sample to show it."""

    correlation: float | None = option(None, "How closely y follows x", kind=float)
    separation: float | None = option(None, "How well x separates the domains", kind=float)
    shares: Sequence[float] | None = option(None, "The domains' shares", kind=float, several=True)
    intraclass: float | None = option(None, "How alike a cluster's units are", kind=float)
    y_mean: float | None = option(None, "Mean of y", kind=float)
    y_sd: float | None = option(None, "Standard deviation of y", kind=float)

    def __post_init__(self) -> None:
        super().__post_init__()
        limits = {"correlation": (-1, 1), "separation": (0, 1), "intraclass": (0, 1)}
        for name, (least, most) in (
            limits | {"y_mean": (-1e50, 1e50), "y_sd": (1e-50, 1e50)}
        ).items():
            if (value := getattr(self, name)) is not None:
                self._normalise(**{name: number_between(value, name, least, most)})
        if self.shares is not None:
            shares = [number_between(each, "A share", 1e-9, 1e15) for each in as_list(self.shares)]
            if not 2 <= len(shares) <= MOST_DOMAINS:
                raise MixestError(f"Give the shares of 2 to {MOST_DOMAINS} domains (shares=).")
            self._normalise(shares=tuple(shares))


@dataclass(frozen=True, kw_only=True)
class StandInOptions(Group):
    earlier: EarlierDesign = field(default_factory=EarlierDesign)
    beliefs: Beliefs = field(default_factory=Beliefs)
    stand_ins: int = option(STAND_INS, kind=int)

    def __post_init__(self) -> None:
        super().__post_init__()
        count = whole_number(self.stand_ins, "stand_ins", least=1, most=_MOST_STAND_INS)
        self._normalise(stand_ins=count)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        earlier, beliefs = EarlierDesign.among(arguments), Beliefs.among(arguments)
        return cls(earlier=earlier, beliefs=beliefs, stand_ins=arguments["stand_ins"])

    def arguments(self) -> dict[str, object]:
        stated = vars(self.earlier) | vars(self.beliefs) | {"stand_ins": self.stand_ins}
        return {name: list(own) if isinstance(own, tuple) else own for name, own in stated.items()}

    def require_fitting(self, has_frame: bool, has_sample: bool) -> None:
        """No option is passed over in silence."""
        if not (has_frame or has_sample):
            raise MixestError("There are no data. Give a frame, an earlier sample, or both.")
        if has_sample and (names := _stated(self.beliefs)):
            raise MixestError(
                f"{names[0]} is for a frame without a sample, and the sample shows that itself. "
                "Leave one of the two out."
            )
        if not has_sample and (names := _stated(self.earlier)):
            raise MixestError(f"{names[0]} describes an earlier sample. Give one (sample=).")
        if not has_sample and self.beliefs.correlation is None and self != StandInOptions():
            raise MixestError(
                "Stand-in populations need an earlier sample (sample=), or else a statement of "
                "how closely y follows x (correlation=). Give one of those."
            )
        if has_frame and self.earlier.population_size is not None:
            raise MixestError("The frame gives the population's size. Leave population_size out.")
        if not has_frame and self.earlier.id is not None:
            raise MixestError("id joins the sample to a frame. Give the frame, or leave id out.")


def _stated(group: Group) -> list[str]:
    return [name for name in group.declared() if getattr(group, name) is not None]
