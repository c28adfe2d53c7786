"""Accuracy on a folder of real populations.

Its manifest.csv has a row for each, with the columns `file`, `y`, `numeric_x` (separated by
semicolons) and `domain`.
"""

from collections.abc import Iterator
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.stats import gmean

import mixest

Row = dict[str, str]
ESTIMATORS = ("direct", "greg", "logistic_greg", "em_sample_regression", "em_assisted")
# What to set, in which module of `em_assisted`, to take a part of it away.
PARTS = {
    "The logits": ("membership.PENALTIES", ()),
    "Two of the three lines": ("lines.PULLS", ((0.01, 4.0),)),
    "The growth of σ²": ("lines.SCATTER_PENALTY", 1e100),
    "Trimming": ("correction.MOST_MOVE", 1e100),
    "The variance beyond the range": ("precision.EXTRAPOLATION", 0.0),
}
_MOST_UNITS_FOR_PARTS = 5_000


def summary(folder: Path) -> Iterator[Row]:
    for name, rows in _whole(folder).groupby("estimator", sort=False):
        yield {"Estimator": f"`{name}`", **_figures(rows)}


def by_population(folder: Path) -> Iterator[Row]:
    for name, rows in _whole(folder).query("target == 'domain_mean'").groupby("file", sort=False):
        means = rows.groupby("estimator")["efficiency"].agg(gmean)
        own = rows[rows["estimator"] == "em_assisted"]
        yield {
            "Population": str(name).removesuffix(".csv"),
            **{f"`{each}`": f"{means[each]:.0f}" for each in ("greg", "em_assisted")},
            "Its worst": f"{own['efficiency'].max():.0f}",
            "Its least coverage": f"{own['coverage'].min():.0f}",
        }


def parts(folder: Path) -> Iterator[Row]:
    for name, change in {"Nothing": None, **PARTS}.items():
        with (
            patch(f"mixest.estimators.assisted.{change[0]}", change[1]) if change else nullcontext()
        ):
            rows = _compared(folder, ("em_assisted",), _MOST_UNITS_FOR_PARTS)
        yield {"Without": name, **_figures(rows)}


def clustered(folder: Path) -> Iterator[Row]:
    """Samples of about 30 clusters, where the manifest's `cluster` has 45 or more."""
    schools: dict = {
        "file": "schools",
        "y": "api00",
        "numeric_x": "api99",
        "domain": "stype",
        "cluster": "dnum",
    }
    entries = pd.read_csv(folder / "manifest.csv").dropna(subset="cluster").to_dict("records")
    for entry in [schools, *entries]:
        data = (
            mixest.load_example("schools")
            if entry is schools
            else mixest.read_table(folder / entry["file"])
        )
        counts = data.groupby(entry["cluster"]).size()
        if len(counts) < 45:
            continue
        takes, row = counts.clip(upper=5), {"Population": entry["file"].removesuffix(".csv")}
        for name, design, size, units in (
            ("Whole clusters", "cluster", None, counts.mean()),
            ("Five from each", "two_stage", None, takes.mean()),
            (
                "Five, drawn by size",
                "two_stage",
                entry["cluster"],
                np.average(takes, weights=counts),
            ),
        ):
            table = mixest.compare(
                data,
                y=entry["y"],
                x=entry["numeric_x"].split(";")[0],
                domain=entry["domain"],
                design=design,
                cluster=entry["cluster"],
                size=size,
                n=round(30 * units),
                estimators=["greg", "em_assisted"],
                replications=10_000,
                rng=1,
            ).to_frame()
            means = table[table["target"].isin(["domain_mean", "mean"])].groupby("estimator")[
                "coverage"
            ]
            low, high = means.min(), means.max()
            row[name] = f"{low['em_assisted']:.1f} to {high['em_assisted']:.1f} ({low['greg']:.0f})"
        yield row


@cache
def _whole(folder: Path) -> pd.DataFrame:
    return _compared(folder, ESTIMATORS, None)


def _compared(folder: Path, estimators: tuple[str, ...], most: int | None) -> pd.DataFrame:
    tables = []
    for entry in pd.read_csv(folder / "manifest.csv").to_dict("records"):
        data, numeric = mixest.read_table(folder / entry["file"]), entry["numeric_x"].split(";")
        if most and len(data) > most:
            data = data.sample(most, random_state=0)
        for x in (numeric[:1], numeric):
            result = mixest.compare(
                data,
                y=entry["y"],
                x=x,
                domain=entry["domain"],
                n=[min(size, len(data) // 3) for size in (60, 240)],
                estimators=estimators,
                replications=1_000,
                rng=1,
            )
            tables.append(result.to_frame().assign(file=entry["file"]))
    return pd.concat(tables)


def _figures(rows: pd.DataFrame) -> Row:
    domains, whole = (rows[rows["target"] == target] for target in ("domain_mean", "mean"))
    coverage = domains["coverage"].dropna()
    return {
        "Efficiency": f"{gmean(domains['efficiency']):.1f}",
        "Above 115": f"{np.sum(domains['efficiency'] > 115)}",
        "Covering under 90": f"{np.sum(coverage < 90)}" if len(coverage) else "–",
        "Median coverage": f"{coverage.median():.1f}" if len(coverage) else "–",
        "Population mean": f"{gmean(whole['efficiency']):.1f}",
    }
