"""`compare` against the NumPy and R loops, and how drawing and `estimate` grow with N."""

import shutil
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mixest
from benchmarks.baseline import numpy_loop
from benchmarks.measuring import in_turns, isolated, seconds
from mixest.data.examples import THREE_NORMAL_DOMAINS
from mixest.data.population import Variables, complete_population
from mixest.estimators.nonresponse.declarations import USUAL_ADJUSTERS
from mixest.locations import SAMPLE_DATA
from mixest.sampling.designs.inputs import design_inputs
from mixest.sampling.designs.registry import DESIGNS
from mixest.sampling.simulated_design import SimulatedDesign

ITERATIONS = 10
ARTICLE = ["direct", "em_regression", "em_sample_regression", "em_ratio"]
Row = dict[str, str]


@dataclass(frozen=True)
class Case:
    """The loop is timed on `loop_replications` and scaled up: its cost per sample is constant."""

    name: str
    units: int
    size: int
    replications: int
    loop_replications: int
    options: dict[str, Any] = field(default_factory=dict)


CASES = (
    Case("Article's three", 1_500, 75, 10_000, 2_000),
    Case("`em_assisted`", 1_500, 75, 10_000, 2_000, {"estimators": "em_assisted"}),
    Case("All seven", 1_500, 75, 10_000, 2_000, {"estimators": None}),
    Case("Article's three, 2 auxiliaries", 1_500, 75, 10_000, 2_000, {"x": ["x", "z"]}),
    Case("Article's three", 1_000_000, 1_000, 2_000, 5),
    Case(
        "All seven, with medians",
        1_500,
        75,
        10_000,
        2_000,
        {"estimators": None, "statistics": "median"},
    ),
)


def population(units: int) -> pd.DataFrame:
    """three_normal, or a larger draw of it, with more auxiliaries and four strata."""
    if units == 1_500:
        data = mixest.load_example("three_normal")
    else:
        sizes = [len(part) for part in np.array_split(np.empty(units, dtype=bool), 3)]
        data = mixest.generate_population(THREE_NORMAL_DOMAINS.assign(size=sizes), rng=1)
    noise = np.random.default_rng(2).normal(size=(3, units))
    kind = pd.cut(data["x"] + noise[2], 5, labels=list("abcde"))
    data = data.assign(z=data["y"] + noise[0], w=np.exp(data["x"] / 5 + noise[1]), kind=kind)
    return data.assign(stratum=np.arange(units, dtype=np.int32) % 4)


def comparisons() -> Iterator[Row]:
    for case in CASES:
        _, memory = isolated(partial(_compare_seconds, case, 1))
        own, loop = in_turns(_comparison(case), _loop(case))
        loop *= case.replications / case.loop_replications
        yield {
            "Estimators": case.name,
            "N": f"{case.units:,}",
            "n": f"{case.size:,}",
            "Samples": f"{case.replications:,}",
            "`compare`": f"{own:.2f} s",
            "NumPy loop": f"{loop:,.1f} s",
            "Loop / `compare`": f"{loop / own:,.0f}",
            "Peak memory": f"{memory:,.0f} MB",
        }


def assisted_cost() -> Iterator[Row]:
    for case in (CASES[0], CASES[4]):
        run = _comparison(case)
        article, assisted = in_turns(run, partial(run, estimators="em_assisted"))
        yield {
            "N": f"{case.units:,}",
            "Article's three": f"{article:.2f} s",
            "`em_assisted`": f"{assisted:.2f} s",
            "Ratio": f"{assisted / article:.1f}",
        }


def frame_growth() -> Iterator[Row]:
    """All the usual estimators, with several auxiliaries, on ever larger frames."""
    for name, x in (("3 numbers", ["x", "z", "w"]), ("2 numbers, 1 category", ["x", "w", "kind"])):
        options = {"estimators": None, "x": x}
        cases = [Case(name, units, 100, 2_000, 0, options) for units in (4_000, 200_000, 1_000_000)]
        times = in_turns(*map(_comparison, cases))
        for case, own in zip(cases, times, strict=True):
            _, memory = isolated(partial(_compare_seconds, case, 1))
            yield {
                "Auxiliaries": name,
                "N": f"{case.units:,}",
                "`compare`": f"{own:.1f} s",
                "Ratio": f"{own / times[0]:.1f}",
                "Peak memory": f"{memory:,.0f} MB",
            }


def rivals() -> Iterator[Row]:
    if not (rscript := shutil.which("Rscript")):
        return
    script, data = Path(__file__).with_name("rivals.R"), SAMPLE_DATA / "three_normal.csv"
    output = subprocess.run(
        [rscript, str(script), str(data), "75", "100"], capture_output=True, text=True, check=True
    ).stdout
    matches = {"mclust": ("`MclustSSC`", ARTICLE), "survey": ("`calibrate`, `svyby`", ["greg"])}
    for name, per_sample in map(str.split, output.splitlines()):
        calls, estimators = matches[name]
        own = _compare_seconds(Case(name, 1_500, 75, 10_000, 0, {"estimators": estimators}))
        theirs = 10_000 * float(per_sample)
        yield {
            "R loop": f"{name}: {calls}",
            "R": f"{theirs:,.0f} s",
            "`compare`": f"{own:.2f} s",
            "Ratio": f"{theirs / own:,.0f}",
        }


def drawing() -> Iterator[Row]:
    frames = [population(units) for units in (100_000, 1_000_000)]
    # Once it has its probabilities, the tailored design draws as pps does.
    for design in (each for each in DESIGNS.values() if not (each.topic or each.needs_pilot)):
        times = []
        for data in frames:
            checked = complete_population(data, Variables(y="y", x="x", domain="domain"))
            scheme = design.apply(
                design_inputs(data, checked, SimulatedDesign(size="x", strata="stratum")), 1_000
            )
            times.append(seconds(partial(scheme.draw, np.random.default_rng(1), 500), 3) / 500)
        yield {
            "Design": f"`{design.name}`",
            "N = 100,000": f"{1e6 * times[0]:,.0f} µs",
            "N = 1,000,000": f"{1e6 * times[1]:,.0f} µs",
            "Ratio": f"{times[1] / times[0]:.1f}",
        }


def single_estimates() -> Iterator[Row]:
    first = None
    for units in (1_000_000, 10_000_000):
        time, memory = isolated(partial(_estimate_seconds, units))
        first = first or time
        yield {
            "N": f"{units:,}",
            "`estimate`": f"{time:.1f} s",
            "Ratio": f"{time / first:.1f}",
            "Peak memory": f"{memory:,.0f} MB",
        }


def nonresponse() -> Iterator[Row]:
    plain = _compare_seconds(Case("", 1_500, 75, 10_000, 0, {"estimators": None}))
    for name, estimators in (("The page's seven", USUAL_ADJUSTERS), ("All 22", None)):
        options = {"estimators": estimators, "response": "x", "follow_up": 0.3}
        own = _compare_seconds(Case(name, 1_500, 75, 10_000, 0, options))
        yield {
            "Estimators": name,
            "`compare`": f"{own:.1f} s",
            "Ratio to full response": f"{own / plain:.1f}",
        }


def own_overhead() -> Iterator[Row]:
    """What a function that does nothing adds to each sample of a comparison."""
    answer = pd.Series(1.0, population(1_500)["domain"].unique())

    def constant(sample: pd.DataFrame, frame: pd.DataFrame) -> pd.Series:
        return answer

    for units, size, x in ((1_500, 75, ["x"]), (1_000_000, 1_000, ["x", "z"])):
        without, beside = (
            _compare_seconds(Case("", units, size, 2_000, 0, {"estimators": names, "x": x}))
            for names in (["direct"], ["direct", constant])
        )
        yield {
            "N": f"{units:,}",
            "n": f"{size:,}",
            "Added to each sample": f"{(beside - without) / 2:.2f} ms",
            "Ratio to `direct` alone": f"{beside / without:.1f}",
        }


def case_options(case: Case) -> dict[str, Any]:
    columns = {"y": "y", "x": "x", "domain": "domain", "estimators": ARTICLE}
    run = {"n": case.size, "replications": case.replications, "rng": 1}
    return {**columns, **run, "iterations": ITERATIONS, "tolerance": 0, **case.options}


def _comparison(case: Case) -> Callable[..., pd.DataFrame]:
    run = partial(mixest.compare, population(case.units), **case_options(case))
    return lambda **changes: run(**changes).to_frame()


def _compare_seconds(case: Case, repeats: int = 5) -> float:
    run = _comparison(case)
    run(replications=30)
    return seconds(run, repeats)


def _loop(case: Case) -> Callable[[], object]:
    names = case.options.get("x", "x")
    checked = complete_population(
        population(case.units), Variables(y="y", x=tuple(names), domain="domain")
    )
    count = case.loop_replications
    return partial(numpy_loop, checked.x, checked.codes, case.size, count, ITERATIONS)


def _estimate_seconds(units: int) -> float:
    data = population(units)
    data["y"] = data["y"].where(np.arange(units) % (units // 1_000) == 0)
    mixest.estimate(data.iloc[:: units // 2_000], y="y", x="x", domain="domain")
    return seconds(partial(mixest.estimate, data, y="y", x="x", domain="domain"))
