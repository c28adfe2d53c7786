"""All that `estimate` needs of a drawn sample."""

from dataclasses import dataclass

import pandas as pd

from mixest.arrays import Flags, Floats

# What the field list adds to the frame's columns. The last is there only with clusters.
FIELD_COLUMNS = ("pi", "weight", "cluster_pi")


@dataclass(frozen=True, kw_only=True)
class DrawnDesign:
    """The parts that the frame's columns played, and the design in `words`."""

    id: str
    x: tuple[str, ...]
    categorical: tuple[str, ...]
    missing_x: str
    strata: tuple[str, ...]
    cluster: str | None
    words: str
    frame_size: int
    fixed_size: bool
    size_variance: float
    # What the standard errors should be read with.
    caution: str


@dataclass(frozen=True, eq=False)
class SelectionRecord:
    """Those columns of the `frame` as it was, and for each unit (N) its π and whether it was drawn.

    With clusters, the `first_stage` is the π of each unit's cluster. Since every π is kept, reading
    a selection back never depends on how a release would work it out.
    """

    design: DrawnDesign
    frame: pd.DataFrame
    drawn: Flags
    probabilities: Floats
    first_stage: Floats | None
