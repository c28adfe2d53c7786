"""What is estimated. registry.py lists the estimands, and targets.py lays them out by domain."""

from mixest.estimands.estimand import Estimand
from mixest.estimands.registry import ESTIMANDS, REQUESTED, estimand_of, is_proportion, requested
from mixest.estimands.targets import TARGETS, Target, Targets
