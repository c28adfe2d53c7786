"""What is estimated. registry.py lists the estimands, and targets.py lays them out by domain."""

from mixest.estimands.registry import ESTIMANDS
from mixest.estimands.targets import TARGETS, Target, Targets
