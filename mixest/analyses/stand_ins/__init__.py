"""From a frame and an earlier sample to populations on which a what-if can run."""

from mixest.analyses.stand_ins.building import (
    Foundation,
    RelatedColumns,
    foundation_of,
    related_columns,
)
from mixest.analyses.stand_ins.options import STAND_INS, Beliefs, EarlierDesign, StandInOptions
