"""Estimates from one sample: a real survey's, or one drawn on the Explore page."""

from mixest.analyses.estimate.joining import frame_positions
from mixest.analyses.estimate.result import Estimation
from mixest.analyses.estimate.tabulation import estimates_table
