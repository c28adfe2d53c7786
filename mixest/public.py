"""The public calls and results, which `mixest` offers under the same names."""

from mixest.analyses.compare.call import compare
from mixest.analyses.compare.result import Comparison
from mixest.analyses.draw.call import draw
from mixest.analyses.estimate.call import estimate
from mixest.analyses.estimate.result import Estimation
from mixest.analyses.plan.call import plan
from mixest.analyses.plan.result import Plan
from mixest.analyses.selection.result import Selection
from mixest.companions.overlapping.call import predict_overlapping
from mixest.companions.synthetic.call import synthesize
from mixest.companions.two_phase.estimator import estimate_two_phase
from mixest.companions.two_phase.planning import plan_two_phase
from mixest.data.examples import load_example
from mixest.data.generator import generate_population
from mixest.reading import read_table
