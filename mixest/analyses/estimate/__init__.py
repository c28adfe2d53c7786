"""Estimates from one sample: a real survey's, or one drawn on the Explore page."""

from mixest.analyses.estimate.analysis import Analysis, analyse
from mixest.analyses.estimate.final_weights import DESIGN_WEIGHT, weights_sentence
from mixest.analyses.estimate.intake.joining import frame_positions
from mixest.analyses.estimate.own_rows import with_weights
from mixest.analyses.estimate.publishing import TableOptions
from mixest.analyses.estimate.result import Estimation, narrowed
from mixest.analyses.estimate.unit_names import unit_in_words, unit_labels
