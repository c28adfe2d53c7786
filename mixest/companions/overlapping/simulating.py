"""The parametric bootstrap, and the article's simulation with the bootstrap beside it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.analyses.compare.summary import mean_with_error
from mixest.arrays import Floats, divide
from mixest.checks import number_between, whole_number
from mixest.companions.overlapping.model import (
    AttributeDistribution,
    Model,
    Register,
    draw_surveys,
    fit_model,
)
from mixest.companions.overlapping.predictor import predict
from mixest.errors import MixestError
from mixest.progress import Progress

TOTALS = {"realised": "Realised total", "expected": "Expected total"}
MEASURES = {
    "bias": "Bias",
    "deviation": "Standard deviation",
    "simulated": "Simulated RMSE",
    "formula": "RMSE by formula",
    "naive": "Naive RMSE",
    "bootstrap": "Bootstrap RMSE",
}
_BATCH_VALUES = 2_000_000


def batch_sizes(register: Register, attributes: int, count: int) -> Iterator[int]:
    step = max(_BATCH_VALUES // (len(register.z) * attributes), 1)
    return (min(step, count - first) for first in range(0, count, step))


def bootstrap_errors(
    register: Register,
    model: Model,
    variances: Floats | None,
    generator: np.random.Generator,
    count: int,
) -> Floats:
    """Prediction errors (B, 2, D) on populations drawn from the model, which is refitted."""
    attributes, y, totals = draw_surveys(register, model, generator, count)
    known = model.distribution if model.distribution.observed is None else None
    return predict(register, fit_model(register, attributes, y, known, variances), y)[0] - totals


@dataclass(frozen=True)
class SpecialCase:
    """The model with x = z = 1. The defaults are those of the article's simulation."""

    units: int = 2_000
    size: int = 200
    chances: Sequence[float] = (0.8, 0.6, 0.4)
    mean: float = 100.0
    effect_sd: float = 6.0
    error_sd: float = 3.0

    def __post_init__(self) -> None:
        whole_number(self.size, "The sample size", least=len(self.chances) + 3, most=self.units)
        number_between(self.error_sd, "The standard deviation of the errors", 1e-9, 1e9)
        if not self.chances or not all(0 < chance <= 1 for chance in self.chances):
            raise MixestError("Give each attribute a probability above 0 and up to 1.")

    def register_and_model(self) -> tuple[Register, Model]:
        ones = np.ones(self.units)
        cells = np.zeros(self.units, dtype=int)
        register = Register(ones[:, None], ones, np.arange(self.size), cells)
        effect, error = np.array([[self.effect_sd**2], [self.error_sd**2]])
        distribution = AttributeDistribution.known(np.array([self.chances]))
        return register, Model(np.array([[self.mean]]), effect, error, distribution)


def one_survey(scenario: SpecialCase, seed: int) -> pd.DataFrame:
    """A population of the scenario as a user's file would hold it."""
    register, truth = scenario.register_and_model()
    attributes, y, _ = draw_surveys(register, truth, np.random.default_rng(seed), 1)
    names = [f"attribute {number}" for number in range(1, len(scenario.chances) + 1)]
    return pd.DataFrame(attributes[0], columns=names).assign(y=y[0]).reindex(range(scenario.units))


def against_true_rmse(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of RMSEs, each also in per cent of the simulated one."""
    rows, keys = (
        table[~table["measure"].isin(["bias", "deviation"])],
        ["predictor", "total", "attribute"],
    )
    true = (
        rows["percent"]
        .where(rows["measure"] == "simulated")
        .groupby([rows[key] for key in keys], dropna=False)
    )
    return rows.assign(of_true_rmse=100 * rows["percent"] / true.transform("max"))


def bootstrap_sentence(rows: pd.DataFrame) -> str:
    """From the rows of `against_true_rmse`."""
    eblup = rows[rows["predictor"] == "EBLUP"]
    naive, bootstrap = (
        eblup["of_true_rmse"][eblup["measure"] == name] for name in ("naive", "bootstrap")
    )
    return (
        f"The naive formula gives {naive.min():.0f} to {naive.max():.0f}% of the EBLUP's true "
        f"RMSE. The bootstrap gives {bootstrap.min():.0f} to {bootstrap.max():.0f}%."
    )


def simulate(
    scenario: SpecialCase, replications: int, seed: int, progress: Progress | None
) -> pd.DataFrame:
    """The bias and the true and estimated RMSE of both predictors, in per cent of the mean total.

    The mean of the bootstrap MSE over surveys needs only one bootstrap draw from each.
    """
    count = whole_number(replications, "The number of replications", least=2)
    register, truth = scenario.register_and_model()
    generator = np.random.default_rng(seed)
    parts: list[Floats] = []
    for size in batch_sizes(register, len(scenario.chances), count):
        attributes, y, totals = draw_surveys(register, truth, generator, size)
        fitted = fit_model(register, attributes, y, None, None)
        blup, exact = predict(register, truth, y)
        eblup, naive = predict(register, fitted, y)
        bootstrap = bootstrap_errors(register, fitted, None, generator, size) ** 2
        results = (totals, blup - totals, eblup - totals, exact, naive, bootstrap)
        parts.append(np.stack(np.broadcast_arrays(*results)).reshape(len(results), size, -1))
        if progress:
            progress(sum(part.shape[1] for part in parts), count)
    totals, blup_errors, eblup_errors, exact, naive, bootstrap = np.concatenate(parts, axis=1)
    scale = 100 / np.abs(totals.mean(axis=0))
    keys = pd.MultiIndex.from_product([list(TOTALS), range(1, len(scenario.chances) + 1)])
    rows = []
    for name, errors, estimated_mses in (
        ("BLUP", blup_errors, {"formula": exact}),
        ("EBLUP", eblup_errors, {"naive": naive, "bootstrap": bootstrap}),
    ):
        measures = {"bias": mean_with_error(errors)}
        squares = {"deviation": (errors - errors.mean(axis=0)) ** 2, "simulated": errors**2}
        for measure, values in (squares | estimated_mses).items():
            mean, error = mean_with_error(values)
            root = np.sqrt(mean)
            measures[measure] = root, divide(error * (error > 1e-9 * mean), 2 * root, fill=0.0)
        for measure, (values, mcses) in measures.items():
            for key, value, mcse in zip(keys, values * scale, mcses * scale, strict=True):
                rows.append((name, *key, measure, value, mcse))
    columns = ["predictor", "total", "attribute", "measure", "percent", "mcse"]
    return pd.DataFrame(rows, columns=columns)
