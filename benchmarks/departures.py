"""Where mixest departs from R's survey by choice: the coverage and interval score of both ways.

R's intervals follow from the same estimates and errors by its own rules, except those of `rake`.
"""

import io
import shutil
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import stats

import mixest
from benchmarks.calibration.populations import SCHOOLS, population, population_files

Row = dict[str, str]
_SAMPLES = 300


def domain_degrees(folder: Path) -> Iterator[Row]:
    """The domain means whose degrees of freedom are not R's, with two draws in each stratum."""
    for label, primary, strata in (("Clusters", "cluster", 15), ("Units", "id", 30)):
        draw = np.random.default_rng(1)
        tables = (
            _with_both_degrees(name, data.assign(cluster=data[primary]), strata, draw)
            for name, data in _populations(folder)
        )
        table = pd.concat(tables).query("theirs != df")
        for none, rows in table.groupby(table["theirs"] == 0):
            reach = stats.t.ppf(0.975, rows["theirs"]) * rows["se"]
            low = (rows["estimate"] - reach).clip(lower=np.minimum(rows["ci_low"], 0))
            case = f"{label}, where R has {'none' if none else 'some'}"
            yield {"Draws": case, **_both(rows, low, rows["estimate"] + reach)}


def _with_both_degrees(name: str, data: pd.DataFrame, strata: int, draw: Generator) -> pd.DataFrame:
    data = data.assign(stratum=data["cluster"] % strata, part=_small_domains(data, draw))
    truth, found = data.groupby("part")["amount"].mean(), []
    design: dict[str, Any] = {"strata": "stratum", "cluster": "cluster", "weights": "weight"}
    if data["cluster"].is_unique:
        design["cluster"] = None
    for _ in range(_SAMPLES):
        sample = _paired(data, draw)
        table = mixest.estimate(
            sample, y="amount", domain="part", sample_only=True, **design
        ).to_frame()
        rows = table.query("target == 'domain_mean' and domain > 0").dropna(subset="se")
        counts = sample.groupby("part")[["cluster", "stratum"]].nunique()
        theirs = rows["domain"].map(counts["cluster"] - counts["stratum"]).astype(int)
        true = rows["domain"].map(truth).astype(float)
        found.append(
            rows.assign(theirs=theirs, truth=true, cell=name + rows["domain"].astype("str"))
        )
    return pd.concat(found)


def proportion_cap(folder: Path) -> Iterator[Row]:
    """The samples of 300 in which the cap widens the interval of `direct`."""
    designs: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
        "Larger units get greater chances": lambda data: data["size"] ** 2,
        "Smaller units get greater chances": lambda data: data["size"] ** -2,
    }
    for label, measure in designs.items():
        draw, found = np.random.default_rng(1), []
        for name, data in _populations(folder):
            chances = (min(300, len(data) / 5) * measure(data) / measure(data).sum()).clip(upper=1)
            truth = data.groupby("domain")["rare"].mean()
            for _ in range(_SAMPLES):
                sample = data.assign(weight=1 / chances)[draw.random(len(data)) < chances]
                result = mixest.estimate(
                    sample, y="rare", domain="domain", weights="weight", sample_only=True
                )
                rows = result.to_frame().query("target == 'domain_mean' and 0 < estimate < 1")
                true = rows["domain"].map(truth).astype(float)
                found.append(rows.assign(truth=true, cell=name + rows["domain"].astype("str")))
        rows = pd.concat(found).dropna(subset="se")
        share, trials = (
            rows["estimate"],
            rows["estimate"] * (1 - rows["estimate"]) / rows["se"] ** 2,
        )
        low = np.asarray(stats.beta.ppf(0.025, trials * share, trials * (1 - share) + 1))
        high = np.asarray(stats.beta.ppf(0.975, trials * share + 1, trials * (1 - share)))
        capped = (rows["ci_high"] - rows["ci_low"] > 1.001 * (high - low)).to_numpy()
        yield {"Design": label, **_both(rows[capped], low[capped], high[capped])}


def several_variables(folder: Path) -> Iterator[Row]:
    """The mean of a y without blanks, asked for beside one that has them."""
    causes: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
        "At random": lambda rows: 0 * rows["size"] + 0.3,
        "More often for larger units": lambda rows: 0.5 * rows["size"],
    }
    for label, chances in causes.items():
        draw, ours, theirs = np.random.default_rng(1), list[pd.DataFrame](), list[pd.DataFrame]()
        for name, data in _populations(folder):
            for _ in range(_SAMPLES // 2):
                sample = data.sample(300, replace=True, random_state=draw)
                sample["x"] = sample["x"].mask(draw.random(300) < chances(sample))
                for rows, found in ((sample, ours), (sample.dropna(subset="x"), theirs)):
                    table = mixest.estimate(rows, y="amount", sample_only=True).to_frame()
                    found.append(table[:1].assign(truth=data["amount"].mean(), cell=name))
        other = pd.concat(theirs)
        yield {
            "The other's blanks": label,
            **_both(pd.concat(ours), other["ci_low"], other["ci_high"]),
        }


def rake() -> Iterator[Row]:
    """`raking` equals R's `calibrate`, so R alone can compare that with its `rake`."""
    if rscript := shutil.which("Rscript"):
        printed = subprocess.check_output([rscript, Path(__file__).with_suffix(".R"), SCHOOLS])
        for label, rows in pd.read_csv(io.BytesIO(printed)).groupby("design", sort=False):
            yield {"Design": str(label), **_both(rows.assign(cell=""), rows["low"], rows["high"])}


def _populations(folder: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    return ((name, population(*each)) for name, each in population_files(folder).items())


def _small_domains(data: pd.DataFrame, draw: Generator) -> np.ndarray:
    """Three of them, which live in a fifth, a third and a half of the clusters; and the rest, 0."""
    luck = draw.random((3, data["cluster"].max() + 1))[:, data["cluster"]]
    kind = draw.integers(3, size=len(data))
    return np.where(
        luck[kind, np.arange(len(data))] < np.array([0.2, 0.35, 0.5])[kind], kind + 1, 0
    )


def _paired(data: pd.DataFrame, draw: Generator) -> pd.DataFrame:
    """With replacement, as the variance assumes, so each draw has a label of its own."""
    parts = []
    for stratum, units in data.groupby("stratum"):
        clusters = units["cluster"].unique()
        for turn, cluster in enumerate(draw.choice(clusters, 2)):
            rows = units[units["cluster"] == cluster]
            parts.append(rows.assign(cluster=f"{stratum}.{turn}", weight=len(clusters) / 2))
    return pd.concat(parts, ignore_index=True)


def _both(rows: pd.DataFrame, low: object, high: object) -> Row:
    """The score is mixest's in per cent of R's, as a geometric mean over the rows' `cell`."""
    truth, covered, scores = rows["truth"].to_numpy(), {}, {}
    for name, ends in (("mixest", (rows["ci_low"], rows["ci_high"])), ("R", (low, high))):
        start, end = (np.asarray(each, dtype=float) for each in ends)
        misses = (start - truth).clip(0) + (truth - end).clip(0)
        covered[name] = (
            "no interval" if np.isnan(misses).all() else f"{100 * np.mean(misses == 0):.1f}"
        )
        scores[name] = pd.Series(end - start + 40 * misses).groupby(rows["cell"].to_numpy()).mean()
    ratio = 100 * np.exp(np.log(scores["mixest"] / scores["R"]).mean())
    return {
        "Intervals": f"{len(rows):,}",
        **{f"Coverage, {name}": figure for name, figure in covered.items()},
        "Score": "–" if np.isnan(ratio) else f"{ratio:.0f}",
    }
