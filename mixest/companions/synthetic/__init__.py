"""Populations built from a sample (Sakshaug and Raghunathan 2014)."""

from mixest.companions.synthetic.call import (
    MOST_VARIABLES,
    POPULATIONS,
    Synthesis,
    variables_by_measure,
)
