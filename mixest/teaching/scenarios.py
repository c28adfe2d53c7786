"""From the scenario of a lesson's panel to its simulation."""

import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixest.analyses.compare import Simulation
from mixest.analyses.compare.call import compare
from mixest.checks import look_up
from mixest.data.examples import EXAMPLES, example_table
from mixest.data.generator import generate_population
from mixest.errors import MixestError
from mixest.estimands import Target
from mixest.wording import quoted

SAMPLES = 1_000
# The entries of a scenario that are not arguments of `compare`.
_OWN = ("population", "titles", "label", "estimator", "of", "times", "shown")
_SAME_SAMPLES = ("confidence", "family", "estimators")
_ROW, _COLUMNS = pd.Index(["mean"]), pd.Index(["estimate", "se"])


def plain_mean(sample: pd.DataFrame, _frame: pd.DataFrame, y: str) -> pd.DataFrame:
    """What someone does who ignores the design."""
    values = sample[y].to_numpy()
    figures = [[values.mean(), values.std(ddof=1) / np.sqrt(len(values))]]
    return pd.DataFrame(np.array(figures), _ROW, _COLUMNS)


@dataclass(frozen=True, eq=False)
class PanelRun:
    simulation: Simulation
    estimator: str
    target: Target
    titles: dict[str, str]
    # Panels with the same keys have the same population, and the same samples.
    population_key: str
    samples_key: str


def table_of(scenario: dict[str, Any]) -> tuple[pd.DataFrame, dict[str, Any], dict[str, str]]:
    """An example by its name, or a generated population; its usual columns; and their titles."""
    stated, titles = scenario.get("population"), scenario.get("titles", {})
    if isinstance(stated, dict):
        _require_known(stated, generate_population, ())
        columns = {"y": "y", "x": "x", "domain": "domain"}
        arguments: dict[str, Any] = {"domains": [], "rng": 1} | stated
        return generate_population(**arguments), columns, titles
    example = look_up(EXAMPLES, stated, "population")
    columns = {"y": example.y, "x": example.x, "domain": example.domain}
    return example_table(example.name), columns, example.titles | titles


def panel_run(scenario: dict[str, Any], size: int) -> PanelRun:
    _require_known(scenario, compare, _OWN)
    data, columns, titles = table_of(scenario)
    name = scenario.get("estimator", "direct")
    options = {key: value for key, value in scenario.items() if key not in _OWN}
    options = {"replications": SAMPLES, "rng": 1, "redraw": False} | columns | options
    options["n"] = round(size * scenario.get("times", 1))
    options["estimators"] = plain_mean if name == plain_mean.__name__ else name
    simulation = compare(data, **options).details
    kind, _, label = str(scenario.get("of", "mean")).partition(" of ")
    codes = {str(each): code for code, each in enumerate(simulation.population.labels)}
    target = Target(f"domain_{kind}", look_up(codes, label, "domain")) if label else Target(kind)
    look_up(simulation.targets.estimands, target.name, "target")
    population = repr([scenario["population"], *(options[role] for role in columns)])
    drawing = sorted((key, value) for key, value in options.items() if key not in _SAME_SAMPLES)
    return PanelRun(simulation, name, target, titles, population, repr([population, drawing]))


def _require_known(stated: dict[str, Any], call: Any, own: tuple[str, ...]) -> None:
    known = {*inspect.signature(call).parameters, *own} - {"data", "executor", "progress"}
    for name in stated.keys() - known:
        raise MixestError(
            f"It has the entry {quoted(name)}, which {call.__name__} does not take. Correct it."
        )
