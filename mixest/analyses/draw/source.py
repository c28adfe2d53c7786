"""What a draw rests on: the frame in the order of its ids, and anything that is known of y."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.analyses.estimate.intake.joining import unique_ids
from mixest.analyses.stand_ins.building import (
    Foundation,
    blank_population,
    foundation_of,
    related_columns,
)
from mixest.analyses.stand_ins.options import StandInOptions
from mixest.analyses.tailoring.measure import tailored_sizes
from mixest.analyses.tailoring.pilots import pilot_size, sizes_of
from mixest.arrays import Floats, Integers
from mixest.checks import all_named
from mixest.data import columns
from mixest.data.population import Population, Variables, complete_population
from mixest.errors import MixestError
from mixest.lazy import cached_property
from mixest.sampling.simulated_design import SimulatedDesign
from mixest.wording import counted


@dataclass(frozen=True, eq=False)
class DrawSource:
    """Row i of the `frame` is row `order[i]` of the user's. Its `units` may have no y."""

    frame: pd.DataFrame
    order: Integers
    design: SimulatedDesign
    units: Population
    has_y: bool
    foundation: Foundation | None = None

    @classmethod
    def of(
        cls,
        data: pd.DataFrame,
        sample: pd.DataFrame | None,
        variables: Variables,
        options: StandInOptions,
        design: SimulatedDesign,
    ) -> "DrawSource":
        name = str(options.earlier.id)
        order = unique_ids(data, name).array.argsort(kind="stable")
        frame = data.iloc[order]
        if sample is not None:
            sample = columns.respelled(sample, [name])
        if sample is None or name not in sample:
            options = replace(options, earlier=replace(options.earlier, id=None))
        made_up = sample is not None or options != StandInOptions()
        if not variables.y and (made_up or variables.domain):
            raise MixestError(
                "An earlier sample, beliefs or a domain serve a study variable. Name it."
            )
        if not variables.y:
            return cls(frame, order, design, _without_y(frame, variables), False)
        if not variables.x:
            raise MixestError("What is known of y serves only with auxiliaries. Name them (x=).")
        if not made_up:
            return cls(frame, order, design, complete_population(frame, variables), True)
        foundation = foundation_of(frame, sample, variables, options)
        return cls(foundation.frame, order, design, foundation.blank, True, foundation)

    @cached_property
    def population(self) -> Population:
        """With y: the real one, or the first stand-in."""
        related = related_columns(self.design)
        return self.foundation.population(related) if self.foundation else self.units

    def tailored(self) -> tuple[Floats, str]:
        """The measure of size, and its pilot in words."""
        if not self.has_y:
            raise MixestError(
                "A tailored design needs a pilot. Give an earlier sample (sample=), and name its "
                "y, its domain and the frame's x."
            )
        if self.foundation and (pilot := self.foundation.pilot()):
            words = f"the {len(pilot.y):,} answers of the earlier sample"
            return tailored_sizes(pilot, self.units), words
        source = "a stand-in that rests on beliefs" if self.foundation else "the frame's own y"
        words = f"a pilot of {counted(pilot_size(self.population), 'unit')} from {source}"
        return sizes_of(self.population), words

    def in_users_order(self, values: np.ndarray) -> np.ndarray:
        placed = np.empty_like(values)
        placed[self.order] = values
        return placed


def _without_y(frame: pd.DataFrame, variables: Variables) -> Population:
    if all_named(variables.x):
        return blank_population(frame, variables, None, with_domain=False)
    # Designs that go by x refuse a population whose one row of it has no name.
    zeros = np.zeros(len(frame))
    codes = zeros.astype(np.int32)
    return Population(zeros, zeros[None], codes, ("All",), (), 0, variables, None, frame.index)
