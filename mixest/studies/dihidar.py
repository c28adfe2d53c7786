"""How much the plug-in variances of Dihidar (2014) overstate, and how much mixest's do."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.compare.request import Request, build_experiment
from mixest.analyses.compare.summary import mean_with_error
from mixest.arrays import Floats, divide
from mixest.data.examples import EXAMPLES, load_example
from mixest.estimators.nonresponse.declarations import WEIGHTINGS
from mixest.estimators.registry import ESTIMATORS
from mixest.inference.evaluation import evaluate
from mixest.progress import Progress
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.response.mechanisms import Mechanism
from mixest.sampling.response.model import Assumptions, response_model
from mixest.sampling.simulated_design import SimulatedDesign
from mixest.studies.plug_in import plug_in_variance

NOTES = (
    "Each figure is the bias of a variance estimator, in per cent of the true variance. "
    "“Published” and “computed” are for the article's, which takes the estimated chances of "
    "answering as known. “Corrected” is for mixest's, which allows for their estimation.",
    "The article's data are not to hand, so the figures are not expected to agree. These are for "
    "15% samples of the employees, of whom 60% answer, by a logit in the starting salary.",
)
# The last columns of its tables 1 and 3.
_PUBLISHED = {
    "midzuno": {"response_rate": 131.99, "logit": 136.56, "bethlehem": 195.54},
    "brewer": {"response_rate": 137.28, "logit": 182.50, "bethlehem": 219.12},
}


def compute(replications: int, seed: int, progress: Progress | None) -> pd.DataFrame:
    data, population = load_example("employees"), EXAMPLES["employees"].population()
    model = response_model(data, population, Assumptions())
    mechanism = Mechanism(response="x", response_rate=0.6, response_strength=-0.3)
    size, rows = round(0.15 * population.size), []
    for done, (design, published) in enumerate(_PUBLISHED.items(), start=1):
        inputs = DesignInputs(population, SimulatedDesign(design=(design,)), data, response=model)
        request = Request(
            n=(size,), replications=replications, redraw=False, rng=seed, mechanism=mechanism
        )
        experiment = build_experiment(inputs, replace(request, estimators=tuple(published)))
        figures: dict[str, list[Floats]] = {name: [] for name in published}
        for task in experiment.tasks():
            batch, _ = experiment.batch(task)
            units = np.where(batch.draws.multipliers > 0, batch.draws.units, -1)
            for name, parts in figures.items():
                found = evaluate(batch, [ESTIMATORS[name]], resample=False)[0].estimates
                mean = batch.targets["mean"]
                propensities = batch.once(WEIGHTINGS[name]).propensities
                values = divide(batch.sample.y, propensities, fill=0.0)
                plugged = plug_in_variance(
                    design, population.x[0], size, units, values, propensities
                )
                parts.append(
                    np.column_stack([found.values[:, mean], plugged, found.errors[:, mean] ** 2])
                )
            batch.release()
        for name, parts in figures.items():
            estimates, variances = np.split(np.vstack(parts), [1], axis=1)
            truth, error = mean_with_error((estimates - estimates.mean()) ** 2)
            ratios = 100 * variances.mean(axis=0) / truth
            noise = (ratios[0] * error / truth)[0]
            rows.append((design, name, published[name], ratios[0] - 100, noise, ratios[1] - 100))
        if progress:
            progress(done, len(_PUBLISHED))
    return pd.DataFrame(
        rows, columns=["design", "estimator", "published", "computed", "mcse", "corrected"]
    )
