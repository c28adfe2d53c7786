"""How a sample comes about: its design, who answers, and the design variance."""

from mixest.sampling.designs.inputs import DesignInputs, design_inputs
from mixest.sampling.designs.registry import DESIGNS
from mixest.sampling.replicates import REPLICATE_METHODS
from mixest.sampling.response.mechanisms import RATE, Mechanism
from mixest.sampling.response.model import ADJUSTMENTS, MODELS_WITH_Y, Assumptions, response_model
from mixest.sampling.simulated_design import SimulatedDesign
