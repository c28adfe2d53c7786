"""Simulate ever larger samples until each estimator is precise enough."""

import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.compare.call import run_comparison
from mixest.analyses.compare.experiment import Outcome
from mixest.analyses.compare.request import Request, build_experiment
from mixest.analyses.compare.work_cache import WorkCache
from mixest.analyses.plan.curves import OWN, bound, needed_sizes, with_stand_ins
from mixest.analyses.plan.goals import Limit
from mixest.analyses.tailoring.pilots import variants_of
from mixest.errors import MixestError
from mixest.estimators.registry import has_own
from mixest.progress import Progress, stage
from mixest.sampling.designs.clustered import TooFewClusters
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.designs.registry import DESIGNS
from mixest.sampling.drawing import LEAST_IN_DOMAIN, passing_share
from mixest.wording import Routine, quoted

_GROWTH = math.sqrt(2)
# A focused search starts with this many samples of every fourth size.
ROUGH, _ROUGH_STRIDE = 25, 4
# A plan starts where at least this share of samples can be used.
USABLE = 0.9
# With fewer clusters a sample cannot tell its own precision.
LEAST_CLUSTERS = 10

# It takes a size, the estimators, the number of samples, and how many sizes came before.
Simulate = Callable[[int, tuple[str, ...], int, int], pd.DataFrame]


class ThinDomain(MixestError):
    """No size gives the design enough units in every domain."""


def climb(
    inputs: DesignInputs,
    request: Request,
    limits: Mapping[str, Limit],
    sizes: list[int],
    executor: Executor | None,
    progress: Progress | None,
    memory: WorkCache | None,
    focused: bool,
) -> tuple[pd.DataFrame, list[Outcome], list[str]]:
    """Each mean's RMSE at each size tried, what went wrong in a user's functions, routine notes.

    The `limits` are by target. A `focused` search first tries a few samples of a few sizes, and
    spends the others on those next to each answer.
    """
    allowed = np.concatenate([each.allowed for each in limits.values()])
    relative = [name for name, each in limits.items() if each.relative]
    names = request.estimators or ()
    troubled: list[Outcome] = []
    notes: list[str] = []
    if has_own(names):
        build_experiment(
            inputs, replace(request, n=(sizes[-1], sizes[len(sizes) // 2]))
        ).require_working()

    def simulate(size: int, names: tuple[str, ...], count: int, step: int) -> pd.DataFrame:
        rung = replace(request, n=(size,), estimators=names, replications=count)
        rung = replace(rung, allow_failing=True, intervals=False)
        report = stage(progress, min(step, len(sizes) - 1), len(sizes))
        simulation = run_comparison(inputs, rung, executor, report, memory).details
        troubled.extend(replace(each, estimates={}) for each in simulation.outcomes.values())
        notes.extend(note for note in simulation.notes if isinstance(note, Routine))
        table = simulation.table
        if simulation.portions:
            table = with_stand_ins(simulation, relative)
        table = table[table["target"].isin(["domain_mean", "mean"])]
        table["position"] = table.groupby("estimator").cumcount()
        table["allowed"] = allowed[table["position"]]
        # An estimator that often fails has not met the goal, however good its other estimates.
        errors = list(table.filter(regex=f"^rmse(_low|_high|{OWN}.*)?$"))
        table.loc[table["usable"] < USABLE * count, errors] = np.nan
        return table

    if focused:
        rough = max(ROUGH, 2 * len(inputs.population.versions))
        few = [*sizes[:-2:_ROUGH_STRIDE], sizes[-1]]
        rungs = _upwards(simulate, few, names, min(request.replications, rough))
        if request.replications > rough:
            rungs = _near_answers(simulate, sizes, rungs, request.replications)
    else:
        rungs = _upwards(simulate, sizes, names, request.replications)
    curves = pd.concat(rungs, ignore_index=True)
    # A goal for every domain cannot be judged for a function that leaves one out.
    last = curves["n"] == curves.groupby("estimator")["n"].transform("max")
    blank = (_is_blank(curves) & last).groupby([curves["estimator"], curves["target"]])
    kept = ["estimator", "target", "domain", "position", "n", "rmse", "rmse_mcse", "allowed"]
    kept += list(curves.filter(regex=f"^rmse(_low|_high|{OWN})").columns)
    return curves.loc[~blank.transform("any"), kept], troubled, list(dict.fromkeys(notes))


def _upwards(
    simulate: Simulate, sizes: list[int], names: tuple[str, ...], count: int
) -> list[pd.DataFrame]:
    rungs: list[pd.DataFrame] = []
    for step, size in enumerate(sizes):
        rungs.append(table := simulate(size, names, count, step))
        short = set(table["estimator"][_is_short(table, 1)])
        if not (names := tuple(name for name in names if name in short)):
            break
    return rungs


def _near_answers(
    simulate: Simulate, sizes: list[int], rough: list[pd.DataFrame], count: int
) -> list[pd.DataFrame]:
    """From each rough answer, add sizes until each end of its range lies between two neighbours.

    Every size has the samples that a full climb would give it.
    """
    guesses, names = needed_sizes(pd.concat(rough)), tuple(rough[0]["estimator"].unique())
    steps = np.searchsorted(sizes, guesses["n"].fillna(sizes[-1])).tolist()
    waiting, done = set(zip(guesses["estimator"], steps, strict=True)), set()
    rungs: list[pd.DataFrame] = []
    while waiting:
        step = max(step for _, step in waiting)
        chosen = tuple(name for name in names if (name, step) in waiting)
        rungs.append(simulate(sizes[step], chosen, count, len(rungs)).assign(step=step))
        done |= {(name, step) for name in chosen}
        waiting -= done
        if not waiting:
            groups = pd.concat(rungs).groupby(["estimator", "target"])
            for (name, _), rows in groups:
                waiting |= {(name, step) for step in _lacking_steps(rows) if 0 <= step < len(sizes)}
    rows = pd.concat(rungs)
    order = np.lexsort((rows["n"], rows["estimator"].map(names.index)))
    return [rows.iloc[order]]


def _lacking_steps(rows: pd.DataFrame) -> Iterator[int]:
    """For one estimator and target: the steps that would close in on its range from each side."""
    tried = set(rows["step"])
    last_short = max(rows["step"][_is_short(rows, 1)], default=None)
    if last_short is not None and last_short + 1 not in tried:
        yield last_short + 1
    surely_short = max(rows["step"][_is_short(rows, -1)], default=-1)
    if surely_short + 1 not in tried:
        yield min((step for step in tried if step > surely_short), default=0) - 1


def _is_short(table: pd.DataFrame, side: int) -> pd.Series:
    met = bound(table, side) <= table["allowed"]
    return ~met & ~_is_blank(table)


def _is_blank(table: pd.DataFrame) -> pd.Series:
    return table["usable"] + table["failed"] == 0


def most_units(inputs: DesignInputs) -> int:
    """The largest sample that the one design can give."""
    if "per_cluster" not in DESIGNS[inputs.design.design[0]].uses:
        return inputs.population.size
    sizes = np.bincount(inputs.required_clusters())
    return int(np.minimum(sizes, inputs.design.units_per_cluster).sum())


def ladder_of(inputs: DesignInputs, largest: int) -> list[int]:
    """The sizes to try under the one design."""
    population, design = inputs.population, DESIGNS[inputs.design.design[0]]
    variants, largest = variants_of(inputs, design), min(largest, most_units(inputs))
    size = LEAST_IN_DOMAIN * population.domain_count + len(population.x_names)
    if "strata" in design.uses:
        size = max(size, 2 * (inputs.design.cut_strata or int(inputs.required_strata().max()) + 1))
    size = min(size + inputs.design.take_all, largest)

    def is_usable(variant: DesignInputs, size: int) -> bool:
        try:
            scheme = design.scheme(variant, size)
        except TooFewClusters:
            return False
        if scheme.clusters and scheme.clusters.count < LEAST_CLUSTERS and size < largest:
            return False
        drawn_from = population.versions if len(variants) == 1 else [variant.population]
        return all(passing_share(each, scheme) >= USABLE for each in drawn_from)

    while not all(is_usable(each, size) for each in variants):
        if size == largest:
            smallest = population.labels[population.domain_sizes.argmin()]
            raise ThinDomain(
                f"Even samples of {largest:,} often have under {LEAST_IN_DOMAIN} units in a "
                f"domain, such as {quoted(smallest)}. Merge small domains, or stratify by domain."
            )
        size = min(math.ceil(size * 1.1), largest)
    sizes, growth = [], _GROWTH**2 if "cluster" in design.uses else _GROWTH
    while size < largest:
        sizes.append(size)
        size = math.ceil(size * growth)
    return [*sizes, largest]
