"""The whole study on all cores, as the two tables of docs/accuracy.md."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import pandas as pd

from benchmarks.calibration.judging import cells
from benchmarks.calibration.populations import population, population_files
from benchmarks.calibration.scenarios import (
    MIXTURES,
    RIVALS,
    SurveyCase,
    scenarios,
    scenarios_with_shared_roles,
    scenarios_without_frame,
)
from benchmarks.calibration.study import outcomes

# A cell that fails on the first samples may do so by chance, and is judged again on more.
SAMPLES, MORE_SAMPLES = 100, 500
_VERDICTS = ["sound", "refused", "noted", "failed"]


def judged(scenario: SurveyCase, data: pd.DataFrame, samples: int, more: int) -> pd.DataFrame:
    found = outcomes(scenario, data, range(samples), scenario.estimators)
    verdicts = cells(scenario, found)
    if failed := tuple(
        verdicts.query("verdict == 'failed'").get("estimator", pd.Series()).unique()
    ):
        # The rivals must see the same samples.
        again = tuple(dict.fromkeys([*failed, *RIVALS * bool({*failed} & {*MIXTURES})]))
        further = outcomes(scenario, data, range(samples, samples + more), again)
        verdicts = cells(scenario, pd.concat([found, further], ignore_index=True))
    return verdicts


def summary(folder: Path) -> Iterator[dict[str, str]]:
    table = _study(folder)
    framed = ~table["scenario"].str.contains("no frame")
    groups = [(f"`{name}`", rows) for name, rows in table[framed].groupby("estimator", sort=False)]
    given = table["scenario"][~framed].str.rpartition(", no frame but ")[2].to_numpy()
    groups += [(f"No frame, but {name}", rows) for name, rows in table[~framed].groupby(given)]
    for kind in ("median", "ratio"):
        groups.append((f"Of these, {kind}s", table[table["target"].str.contains(kind, na=False)]))
    groups.append(("Of these, with shared roles", table[table["scenario"].str.contains(", the ")]))
    for name, rows in [*groups, ("All", table)]:
        counts = rows["verdict"].value_counts()
        yield {
            "Estimator": name,
            "Cells": f"{len(rows):,}",
            **{verdict.capitalize(): f"{counts.get(verdict, 0):,}" for verdict in _VERDICTS},
        }


def failures(folder: Path) -> Iterator[dict[str, str]]:
    failed = _study(folder).query("verdict == 'failed'")
    for (scenario, estimator), rows in failed.groupby(["scenario", "estimator"], sort=False):
        figures = zip(rows["target"], rows["coverage"], rows["ratio"], rows["loss"], strict=True)
        yield {
            "Scenario": str(scenario),
            "Estimator": f"`{estimator}`",
            "Target: coverage, ratio of errors, loss": "; ".join(
                f"{target}: {100 * coverage:.1f}, {ratio:.2f}, {loss:.2f}"
                for target, coverage, ratio, loss in figures
            ),
        }


@cache
def _study(folder: Path) -> pd.DataFrame:
    files = population_files(folder)
    cases = scenarios(list(files)) + scenarios_without_frame(list(files))
    cases += scenarios_with_shared_roles(list(files))
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return pd.concat(pool.map(partial(_judged, files), cases))


def _judged(
    files: dict[str, tuple[Path, str, str, str, str]], scenario: SurveyCase
) -> pd.DataFrame:
    return judged(scenario, population(*files[scenario.population]), SAMPLES, MORE_SAMPLES)
