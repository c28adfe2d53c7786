"""A large sample alone: `estimate` beside R's survey and Python's svy, where they are installed.

Each is timed from a table in memory to the domain means with their standard errors.
"""

import importlib.util
import shutil
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import mixest
from benchmarks.measuring import isolated, seconds
from mixest.wording import MISSING

ROWS, DOMAINS, STRATA, CLUSTERS, REPLICATES = 200_000, 50, 100, 2_000, 80
_DESIGNS: dict[str, tuple[str, dict[str, Any]]] = {
    "units": ("Strata", {"strata": "stratum"}),
    "clusters": ("Strata and clusters", {"strata": "stratum", "cluster": "cluster"}),
    "replicates": (
        f"{REPLICATES} replicate weights",
        {"replicate_weights": "rep", "replicate_method": "bootstrap"},
    ),
}


def rivals() -> Iterator[dict[str, str]]:
    for design, (label, _) in _DESIGNS.items():
        (own, error), memory = isolated(partial(_mixest, design, ROWS))
        (larger, _), _ = isolated(partial(_mixest, design, 4 * ROWS))
        row = {"Design": label, "mixest": f"{own:.2f} s"}
        for name, rival in (("svy", _svy), ("survey", _survey)):
            if (found := isolated(partial(rival, design))[0]) is None:
                row[name] = MISSING
                continue
            assert np.isclose(found[1], error, rtol=1e-6), f"{name} has another standard error."
            row[name] = f"{found[0]:.2f} s ({found[0] / own:.1f}×)"
        growth = f"{larger / own:.1f}×"
        yield row | {"Peak memory": f"{memory:,.0f} MB", "With 4 times the rows": growth}


def sample(design: str, rows: int = ROWS) -> pd.DataFrame:
    draw = np.random.default_rng(1)
    clusters, domains = draw.integers(CLUSTERS, size=rows), draw.integers(DOMAINS, size=rows)
    weights = draw.uniform(5, 15, rows)
    cells = {"y": draw.lognormal(domains / DOMAINS), "domain": domains, "weight": weights}
    cells |= {"cluster": clusters, "stratum": clusters % STRATA}
    for number in range(REPLICATES * (design == "replicates")):
        cells[f"rep{number + 1}"] = weights * draw.poisson(size=CLUSTERS)[clusters]
    return pd.DataFrame(cells)


def _mixest(design: str, rows: int) -> tuple[float, float]:
    data, options = sample(design, rows), _DESIGNS[design][1]

    def work() -> pd.DataFrame:
        return mixest.estimate(data, y="y", domain="domain", weights="weight", **options).to_frame()

    error = work()["se"].iloc[0]
    return seconds(work, 5), error


def _svy(design: str) -> tuple[float, float] | None:
    if importlib.util.find_spec("svy") is None:
        return None
    polars, svy = map(importlib.import_module, ("polars", "svy"))
    data, options = polars.from_pandas(sample(design)), {}
    stated = {"stratum": "stratum", "psu": "cluster" if design == "clusters" else None}
    if design == "replicates":
        stated = {"rep_wgts": svy.BootstrapWgts(prefix="rep", n_reps=REPLICATES)}
        options = {"method": "replication", "variance_center": "estimate"}

    def work() -> Any:
        survey = svy.Sample(data, svy.Design(wgt="weight", **stated))
        return survey.estimation.mean("y", by="domain", **options).to_polars()

    error = work().filter(polars.col("domain").cast(int) == 0)["se"].item()
    # Its bootstrap divides by the number of replicates, where R and mixest take one less.
    factor = np.sqrt(REPLICATES / (REPLICATES - 1)) if design == "replicates" else 1
    return seconds(work, 5), error * factor


def _survey(design: str) -> tuple[float, float] | None:
    if not (rscript := shutil.which("Rscript")):
        return None
    data, script = sample(design), Path(__file__).with_suffix(".R")
    with TemporaryDirectory() as folder:
        data.to_numpy(float).T.tofile(path := Path(folder) / "sample")
        command = [rscript, str(script), str(path), ",".join(data.columns), design]
        time, error = map(float, subprocess.check_output(command).split())
    return time, error
