"""Demanding jobs, each against a plainer job in the same run."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import mixest
from benchmarks.engine import Row, population
from benchmarks.measuring import in_turns, isolated, seconds
from mixest.estimators.assisted.frame import AssistedFrame
from mixest.models.mixture.summation import EveryUnit, InBlocks

_FIRST = """
import mixest
frame, sample = map(mixest.load_example, ("schools", "schools_sample"))
print(mixest.estimate(frame, sample=sample, id="cds", y="api00", x="api99", domain="awards",
                      weights="pw", strata="stype", **{}))
"""
_FIRST_JOBS: dict[str, dict[str, object]] = {
    "A mean": {"estimators": "em_assisted"},
    "A median": {"estimators": "em_assisted", "statistics": "median"},
    "`mixture_weights`": {"estimators": "mixture_weights"},
    "Gamma components": {"estimators": "em_assisted", "family": "gamma"},
    "The usual seven, with gamma components and a median": {
        "family": "gamma",
        "statistics": "median",
    },
}


def first_estimates() -> Iterator[Row]:
    """Whole processes, with nothing compiled."""
    with TemporaryDirectory() as empty:
        run = partial(subprocess.check_output, env=os.environ | {"NUMBA_CACHE_DIR": empty})
        scripts = (_FIRST.format(each) for each in _FIRST_JOBS.values())
        times = in_turns(
            *(partial(run, [sys.executable, "-P", "-c", each]) for each in scripts), rounds=5
        )
    for name, own in zip(_FIRST_JOBS, times, strict=True):
        yield {"Job": name, "Process": f"{own:.1f} s", "Ratio": f"{own / times[0]:.1f}"}


def labels() -> Iterator[Row]:
    """Raking to five margins of eight levels, with 80 replicates, in a sample of 2,000."""
    draw, size = np.random.default_rng(1), 2_000
    weights = draw.uniform(50, 150, size)
    cells: dict[str, Any] = {
        "weight": weights,
        "label": draw.choice([*"abcdefghijklmnopqrst"], size),
    }
    cells |= {f"y{number}": draw.normal(size=size) for number in range(20)}
    cells |= {name: draw.integers(8, size=size) for name in "abcde"}
    cells |= {f"rep{number}": weights * draw.choice([0.3, 1, 1.7], size) for number in range(1, 81)}
    run = partial(
        mixest.estimate,
        pd.DataFrame(cells),
        weights="weight",
        replicate_weights="rep",
        replicate_method="sdr",
        estimators="raking",
        totals={name: dict.fromkeys(range(8), 25_000) for name in "abcde"},
    )
    jobs = {"One number": "y0", "20 labels": "label", "20 numbers": [f"y{at}" for at in range(20)]}
    times = in_turns(*(partial(run, y=each) for each in jobs.values()), rounds=5)
    for name, own in zip(jobs, times, strict=True):
        yield {"y": name, "`estimate`": f"{own:.2f} s", "Ratio": f"{own / times[0]:.1f}"}


def levels() -> Iterator[Row]:
    """`em_assisted` with one number and one category, from 3,000 of 20,000 units."""
    times = []
    for count, domains in ((50, 10), (50, 40), (100, 100)):
        own, memory = isolated(partial(_with_levels, count, domains))
        times.append(own)
        yield {
            "Levels": str(count),
            "Domains": str(domains),
            "`estimate`": f"{own:.1f} s",
            "Ratio": f"{own / times[0]:.1f}",
            "Peak memory": f"{memory:,.0f} MB",
        }


def _with_levels(count: int, domains: int) -> float:
    draw, size = np.random.default_rng(1), 20_000
    kinds, x = draw.integers(count, size=size), draw.normal(size=size)
    codes = np.where(draw.random(size) < 0.5, kinds, draw.integers(1_000, size=size)) % domains
    y = x + kinds / count + codes / domains + draw.normal(size=size)
    data = pd.DataFrame({"x": x, "kind": kinds, "y": y, "domain": codes})
    data.loc[3_000:, ["y", "domain"]] = np.nan
    roles: dict[str, Any] = {
        "y": "y",
        "x": ["x", "kind"],
        "categorical": "kind",
        "domain": "domain",
    }
    return seconds(partial(mixest.estimate, data, **roles, estimators="em_assisted"), 3)


def sums() -> Iterator[Row]:
    """What each way to sum over a frame saves, on a job that it is there for."""
    frames = {units: population(units) for units in (1_500, 20_000, 200_000)}
    roles: dict[str, Any] = {"y": "y", "x": "x", "domain": "domain"}

    def comparing(units: int, estimator: str, **more: Any) -> partial:
        options: dict[str, Any] = roles | {
            "n": 75,
            "replications": 2_000,
            "rng": 1,
            "estimators": estimator,
        }
        return partial(mixest.compare, frames[units], **{**options, **more})

    sampled = frames[200_000].assign(y=lambda data: data["y"].where(data.index % 1_000 == 0))
    no_tree = patch.object(AssistedFrame, "blocks", None)
    ways: list[tuple[str, int, partial, AbstractContextManager]] = [
        (
            "Blocks in EM",
            1_500,
            comparing(1_500, "em_regression"),
            patch.object(InBlocks, "frame", EveryUnit.frame),
        ),
        ("Blocks of predictions", 1_500, comparing(1_500, "em_assisted"), no_tree),
        ("Blocks of predictions", 20_000, comparing(20_000, "em_assisted"), no_tree),
        (
            "Narrow groups",
            200_000,
            comparing(200_000, "em_assisted", design="pps", size="x"),
            patch.object(InBlocks, "groups", EveryUnit.groups),
        ),
        (
            "Weighted nodes",
            200_000,
            comparing(200_000, "em_assisted", x=["x", "z"], replications=500),
            patch("mixest.analyses.compare.node_choice.MOST_EXACT", 10**9),
        ),
        (
            "A thinned frame",
            200_000,
            partial(mixest.estimate, sampled, **roles, estimators="em_regression"),
            patch("mixest.inference.jackknife._FRAME", 10**9),
        ),
    ]
    for name, units, work, off in ways:
        own, without = in_turns(work, partial(_without, off, work), rounds=3)
        yield {"Way": name, "N": f"{units:,}", "Time without it, over with": f"{without / own:.1f}"}


def _without(off: AbstractContextManager, work: partial) -> None:
    with off:
        work()
