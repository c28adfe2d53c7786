"""Stand-in populations: the frame's own x, with a y and a domain that each unit might have."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from mixest.arrays import Floats, Integers

VALUE_COLUMN = {"truth": "stand_in_value"}
_TRUTH = re.compile(r"\b([Tt]he) truth\b|\btrue\b")


@dataclass(frozen=True, eq=False)
class PilotSample:
    """A sample's x (q, n), and its y, domain codes and weights (n).

    `frame_x` (q, N) is coded as its x is. The first `numeric_count` rows of both are numbers.
    """

    x: Floats
    y: Floats
    codes: Integers
    weights: Floats
    frame_x: Floats
    numeric_count: int


@dataclass(frozen=True, eq=False)
class StandIns:
    """Each one's `y` and domain `codes` (N), and the arguments that made them.

    `basis` says what they rest on, and the `cautions` where that is too little. The `pilot` has the
    respondents of any earlier sample.
    """

    y: tuple[Floats, ...]
    codes: tuple[Integers, ...]
    settings: Mapping[str, object]
    basis: str
    cautions: tuple[str, ...] = ()
    pilot: PilotSample | None = None

    def __len__(self) -> int:
        return len(self.y)


def without_truth(text: str) -> str:
    """One of mixest's own phrases, for a stand-in, whose values are nobody's truth."""
    return _TRUTH.sub(
        lambda found: f"{found[1]} stand-in's value" if found[1] else "stand-in's", text
    )
