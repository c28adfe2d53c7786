"""Climb each design's ladder of sizes, and gather what each estimator needs under it."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import pandas as pd

from mixest.analyses.compare.ranges import noise_notes
from mixest.analyses.compare.remarks import trouble_remarks
from mixest.analyses.compare.request import Request, require_used, restricted
from mixest.analyses.compare.work_cache import WorkCache
from mixest.analyses.plan.costs import (
    candidates,
    cheapest,
    checked_costs,
    for_both_goals,
    with_fieldwork,
    with_wins,
)
from mixest.analyses.plan.curves import OWN, needed_sizes
from mixest.analyses.plan.goals import Goal, limits_of
from mixest.analyses.plan.ladder import ThinDomain, climb, ladder_of
from mixest.analyses.plan.result import Search
from mixest.analyses.plan.sentences import GOALS
from mixest.analyses.tailoring.pilots import pilots_note
from mixest.checks import whole_number
from mixest.estimands.targets import reported
from mixest.progress import Progress, stage
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.designs.registry import DESIGNS
from mixest.wording import quoted


def search(
    inputs: DesignInputs,
    request: Request,
    goal: Goal,
    executor: Executor | None,
    progress: Progress | None,
    memory: WorkCache | None,
) -> Search:
    population, names = inputs.population, inputs.design.design
    require_used(inputs.design)
    largest = min(whole_number(goal.largest, "The largest size", least=2), population.size)
    limits = limits_of(goal, population, request.method.confidence)
    costs = checked_costs(goal, inputs)
    designs = [replace(inputs, design=restricted(inputs.design, [name])) for name in names]
    tried = [each for one in designs for each in candidates(one, priced=costs is not None)]
    tables: list[pd.DataFrame] = []
    curves, troubled, notes = [], [], list(population.notes)
    for position, each in enumerate(tried):
        (name,) = each.design.design
        try:
            sizes = ladder_of(each, largest)
        except ThinDomain as refusal:
            if len(names) == 1 or (each is tried[-1] and not tables):
                raise
            notes.append(f"The design {quoted(DESIGNS[name].label)} is left out. {refusal}")
            continue
        running = executor, stage(progress, position, len(tried)), memory
        curve, outcomes, routine = climb(each, request, limits, sizes, *running, goal.focused)
        curve = reported(curve, population)
        table = needed_sizes(curve)
        table["at_floor"] = (table["n"] == sizes[0]).fillna(False).astype(bool)
        table, of_field = with_fieldwork(table, each, goal.response_rate, costs)
        for part in (curve, table):
            part.insert(0, "design", name)
        priced = len(tried) > len(names)
        curves.append(curve.assign(per_cluster=each.design.per_cluster) if priced else curve)
        tables.append(table)
        troubled += outcomes
        notes += [*routine, *of_field, *[pilots_note(population)] * DESIGNS[name].needs_pilot]
    keys = ["design", "estimator", "target"]
    table = with_wins(cheapest(tables, keys))
    pairs = cheapest([for_both_goals(each) for each in tables], keys[:2])
    notes += [*_unplanned(table, request.estimators or ()), *trouble_remarks(troubled)]
    notes += noise_notes(population, request.replications)
    every = pd.concat(curves, ignore_index=True)
    return Search(
        {name: limit.words for name, limit in limits.items()},
        every.drop(columns=every.filter(like=OWN)),
        table,
        pairs.merge(table.filter([*keys, "best_in", "stand_ins"]), "left", keys),
        tuple(dict.fromkeys(notes)),
        len(names) > 1,
        request.replications,
    )


def _unplanned(table: pd.DataFrame, names: Sequence[str]) -> list[str]:
    return [
        f"Your estimator {name} does not estimate {GOALS[str(target)]}, so it has no size for that."
        for target, rows in table.groupby("target", sort=False)
        for name in names
        if name not in set(rows["estimator"])
    ]
