"""Accuracy on a folder of real populations.

Its manifest.csv has a row for each, with the columns `file`, `y`, `numeric_x` (separated by
semicolons) and `domain`.
"""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.stats import gmean

import mixest
from mixest.estimators import registry

Row = dict[str, str]
ESTIMATORS = (
    *("direct", "greg", "raking", "logistic_greg"),
    *("em_sample_regression", "mixture_weights", "em_assisted"),
)


def _with(name: str, value: object) -> partial:
    return partial(patch, f"mixest.estimators.assisted.{name}", value)


_SYMMETRIC = {"em_assisted": replace(registry.RECOMMENDED, skewed_intervals=False)}
# How to take each part of `em_assisted` away.
PARTS = {
    "Nothing": partial(nullcontext),
    "The logits": _with("membership.PENALTIES", ()),
    "Leaving τ out of the correction": _with("membership.LARGE_SAMPLE", 1e100),
    "The limit on extrapolation": _with("regression.GOOD_FIT", 1e-100),
    "The prior on the slopes": _with("regression.PRIOR_UNITS", 0.01),
    "The growth of σ²": _with("regression._SCORING_STEPS", 0),
    "Trimming": _with("correction.MOST_MOVE", 1e100),
    "The composite weights": _with("composite._composite_weight", lambda *_: np.ones((1, 1))),
    "Benchmarking": _with("composite._benchmarked", lambda _sample, means, *_: means),
    "The anticipated variance": _with("variance.MOST_ANTICIPATED", 1.0),
    "Its upper bound": _with("variance.MOST_ANTICIPATED", 1e100),
    "Its factor beyond the range": _with("predictions.EXTRAPOLATION", 1.0),
    "Leaning": partial(patch.dict, registry.ESTIMATORS, _SYMMETRIC),
}
_MOST_UNITS_FOR_PARTS = 5_000


def summary(folder: Path) -> Iterator[Row]:
    for name, rows in _whole(folder).groupby("estimator", sort=False):
        yield {"Estimator": f"`{name}`", **_figures(rows)}


def weights(folder: Path) -> Iterator[Row]:
    """The estimators with one set of weights, on the runs with all numeric x."""
    rows = _whole(folder).query("every_x and estimator in ['greg', 'raking', 'mixture_weights']")
    for name, own in rows.groupby("estimator", sort=False):
        yield {"Estimator": f"`{name}`", **_figures(own)}


def medians(folder: Path) -> Iterator[Row]:
    """The estimators that have quantiles, on the runs with all numeric x."""
    table = _whole(folder).query("every_x and target in ['domain_median', 'median']")
    for name, rows in table.groupby("estimator", sort=False):
        given = 100 * (rows["intervals"] / rows["usable"])[rows["target"] == "domain_median"].mean()
        yield {
            "Estimator": f"`{name}`",
            **_figures(rows, "median"),
            "With an interval": f"{given:.0f}",
        }


def by_population(folder: Path) -> Iterator[Row]:
    for name, rows in _whole(folder).query("target == 'domain_mean'").groupby("file", sort=False):
        means = rows.groupby("estimator")["efficiency"].agg(gmean)
        own = rows[rows["estimator"] == "em_assisted"]
        yield {
            "Population": str(name).removesuffix(".csv"),
            **{f"`{each}`": f"{means[each]:.0f}" for each in ("greg", "em_assisted")},
            "Its worst": f"{own['efficiency'].max():.0f}",
            "Its score": f"{gmean(own['interval_score']):.0f}",
            "Its least coverage": f"{own['coverage'].min():.0f}",
        }


def parts(folder: Path) -> Iterator[Row]:
    for name, taken_away in PARTS.items():
        with taken_away():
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
                replications=2_000,
                rng=1,
            ).to_frame()
            means = table[table["target"].isin(["domain_mean", "mean"])]
            rival, own = (means[means["estimator"] == each] for each in ("greg", "em_assisted"))
            score = 100 * gmean(own["interval_score"]) / gmean(rival["interval_score"])
            low, high = own["coverage"].agg(["min", "max"])
            row[name] = f"{low:.0f} to {high:.0f} ({rival['coverage'].min():.0f}); {score:.0f}"
        yield row


def by_size(folder: Path) -> Iterator[Row]:
    """Samples of 120, or a quarter of the frame, in proportion to a first x that is positive."""
    for entry in pd.read_csv(folder / "manifest.csv").to_dict("records"):
        data, x = mixest.read_table(folder / entry["file"]), entry["numeric_x"].split(";")[0]
        if (data[x] > 0).mean() < 0.95:
            continue
        data, names = data[data[x] > 0], ["horvitz_thompson", "em_assisted"]
        options: dict = {"y": entry["y"], "x": x, "domain": entry["domain"], "design": "pps"}
        options |= {"n": min(120, len(data) // 4), "replications": 2_000, "rng": 1}
        table = mixest.compare(data, **options, estimators=names).to_frame()
        totals = table[table["target"] == "domain_total"]
        rival, own = (totals["rmse"][totals["estimator"] == name].to_numpy() for name in names)
        least = table[table["estimator"] == "em_assisted"].groupby("target")["coverage"].min()
        yield {
            "Population": entry["file"].removesuffix(".csv"),
            "Domain totals' RMSE": f"{min(own / rival):.2f} to {max(own / rival):.2f}",
            "Least coverage of a share": f"{least['domain_share']:.0f}",
            "Of a domain's mean": f"{least['domain_mean']:.0f}",
        }


@cache
def _whole(folder: Path) -> pd.DataFrame:
    return _compared(folder, ESTIMATORS, None, ("median",))


def _compared(
    folder: Path, estimators: tuple[str, ...], most: int | None, statistics: tuple[str, ...] = ()
) -> pd.DataFrame:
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
                statistics=statistics,
                estimators=estimators,
                replications=1_000,
                rng=1,
            )
            tables.append(result.to_frame().assign(file=entry["file"], every_x=x is numeric))
    return pd.concat(tables)


def _figures(rows: pd.DataFrame, kind: str = "mean") -> Row:
    domains, whole = (rows[rows["target"] == target] for target in (f"domain_{kind}", kind))
    figures = {
        "Efficiency": f"{gmean(domains['efficiency']):.1f}",
        "Worst": f"{domains['efficiency'].max():.0f}",
        "Score": f"{gmean(domains['interval_score']):.1f}",
        "Worst score": f"{domains['interval_score'].max():.0f}",
        "Covering under 90": f"{np.sum(domains['coverage'] < 90)}",
        "Population: efficiency": f"{gmean(whole['efficiency']):.1f}",
        "Population: score": f"{gmean(whole['interval_score']):.1f}",
    }
    of_intervals = [name for name in figures if "core" in name or "Covering" in name]
    return figures | dict.fromkeys(of_intervals * bool(domains["coverage"].isna().all()), "–")
