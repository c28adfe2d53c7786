"""Mixture estimators of domain and population means.

The names in `__all__` are the public interface. Every submodule is private.
"""

from mixest.data.examples import load_example
from mixest.data.generator import generate_population
from mixest.data.reading import read_table
from mixest.errors import MixestError
from mixest.estimation.estimating import estimate
from mixest.overlapping.predicting import predict_overlapping
from mixest.planning.planning import plan
from mixest.simulation.comparing import compare
from mixest.synthetic.synthesising import synthesize
from mixest.two_phase.estimator import estimate_two_phase
from mixest.two_phase.planning import plan_two_phase
from mixest.version import __version__

__all__ = [
    "MixestError",
    "__version__",
    "compare",
    "estimate",
    "estimate_two_phase",
    "generate_population",
    "load_example",
    "plan",
    "plan_two_phase",
    "predict_overlapping",
    "read_table",
    "synthesize",
]
