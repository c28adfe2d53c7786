"""Totals of domains that overlap and are random (Żądło 2009)."""

from mixest.companions.overlapping.call import MOST_ATTRIBUTES
from mixest.companions.overlapping.simulating import (
    SpecialCase,
    against_true_rmse,
    bootstrap_sentence,
    one_survey,
    simulate,
)
