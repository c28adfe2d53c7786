"""Estimates from one sample: a real survey's, or one drawn on the Explore page."""

from mixest.analyses.estimate.analysis import Analysis, analyse
from mixest.analyses.estimate.final_weights import DESIGN_WEIGHT, weights_sentence
from mixest.analyses.estimate.intake.joining import frame_positions
from mixest.analyses.estimate.result import Estimation
from mixest.analyses.estimate.unit_names import unit_in_words, unit_labels
