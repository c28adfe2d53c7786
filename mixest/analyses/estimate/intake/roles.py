"""The parts that a real survey's columns play."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mixest.analyses.selection.record import DrawnDesign
from mixest.checks import all_named
from mixest.data.population import Variables
from mixest.options import Group, option
from mixest.sampling.response.model import Assumptions
from mixest.sampling.stated_design import StatedDesign


@dataclass(frozen=True, kw_only=True)
class Roles(Group):
    """The columns that describe a real survey."""

    variables: Variables
    design: StatedDesign
    assumptions: Assumptions
    sample_only: bool = option(False, kind=bool)
    id: str | None = option(None, "Id")
    sampled: str | None = option(None, "Was sampled")
    followed: str | None = option(None, "Was followed up")
    amounts: str | Sequence[str] | None = option(None, "Zeros that are amounts", several=True)
    self_representing: object = option(None, "Stand only for themselves", several=True)
    # It is there if mixest drew the sample, so that the design's columns are exact.
    drawn: DrawnDesign | None = None

    @property
    def nonresponse(self) -> bool:
        """Whether the estimates are to be adjusted for those who did not answer."""
        assumed = replace(self.assumptions, compromise=None) != Assumptions()
        return assumed or self.sampled is not None or self.followed is not None

    @property
    def of_the_sample(self) -> list[str]:
        """The columns that are read from a separate sample, if it has them."""
        variables, design = self.variables, self.design
        layout = (design.strata, design.cluster, design.pi, design.weights, design.fpc)
        named = (variables.y, variables.domain, variables.per, *layout, self.sampled, self.followed)
        return [name for each in named for name in all_named(each)]

    @property
    def of_the_frame(self) -> list[str]:
        """The columns that are read from the frame alone."""
        named = (self.variables.x, self.assumptions.response_x, self.assumptions.groups)
        return list(dict.fromkeys(name for each in named for name in all_named(each)))
