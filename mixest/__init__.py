"""Mixture estimators of domain and population means.

The names in `__all__` are the public interface. Every submodule is private.
"""

from mixest.analyses.compare.call import compare
from mixest.analyses.compare.result import Comparison
from mixest.analyses.estimate.call import estimate
from mixest.analyses.estimate.result import Estimation
from mixest.analyses.plan.call import plan
from mixest.analyses.plan.result import Plan
from mixest.companions.overlapping.call import predict_overlapping
from mixest.companions.synthetic.call import synthesize
from mixest.companions.two_phase.estimator import estimate_two_phase
from mixest.companions.two_phase.planning import plan_two_phase
from mixest.data.examples import load_example
from mixest.data.generator import generate_population
from mixest.errors import MixestError
from mixest.output import notebook as _charts_of_results
from mixest.reading import read_table
from mixest.version import __version__

__all__ = [
    "Comparison",
    "Estimation",
    "MixestError",
    "Plan",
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
