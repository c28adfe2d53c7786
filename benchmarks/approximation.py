"""What the weighted nodes of a large frame change, on real populations resampled to that size."""

from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import mixest
from benchmarks.real import Row
from mixest.analyses.compare import Comparison

_UNITS, _SAMPLES = 60_000, 2_000
_GROUPS = {
    "Article's": ["em_regression", "em_sample_regression", "em_ratio"],
    "Others": ["em_assisted", "logistic_greg"],
}


def against_exact_sums(folder: Path) -> Iterator[Row]:
    for entry in pd.read_csv(folder / "manifest.csv").to_dict("records"):
        x = entry["numeric_x"].split(";")[:3]
        data = _enlarged(mixest.read_table(folder / entry["file"]), x)
        settings: dict = {
            "y": entry["y"],
            "x": x,
            "domain": entry["domain"],
            "n": 100,
            "estimators": [name for names in _GROUPS.values() for name in names],
            "replications": _SAMPLES,
            "rng": 1,
        }
        near = mixest.compare(data, **settings)
        with patch("mixest.analyses.compare.node_choice.MOST_EXACT", _UNITS):
            exact = mixest.compare(data, **settings)
        errors, row = _errors(near, exact), {"Population": entry["file"].removesuffix(".csv")}
        for group, names in _GROUPS.items():
            worst = errors[errors["estimator"].isin(names)]
            row |= {f"{group}: {kind}": f"{worst[kind].max():.1%}" for kind in ("table", "samples")}
        yield row


def _enlarged(data: pd.DataFrame, x: list[str]) -> pd.DataFrame:
    """Copies of a unit differ a little in x, or a few nodes would hold them all exactly."""
    generator = np.random.default_rng(0)
    data = data.iloc[generator.integers(len(data), size=_UNITS)].reset_index(drop=True)
    for name in x:
        spread = min(0.05, 0.1 * data[name].std() / abs(data[name].mean()))
        data[name] = data[name] * generator.lognormal(0, spread, _UNITS)
    return data


def _errors(near: Comparison, exact: Comparison) -> pd.DataFrame:
    """As parts of the RMSE: the change in bias or RMSE, and that in single estimates."""
    table, figures = exact.to_frame(), ["bias", "rmse"]
    changes = (near.to_frame()[figures] - table[figures]).abs().max(axis=1)
    squares = (near.replicates()["estimate"] - exact.replicates()["estimate"]) ** 2
    by_sample = squares.to_numpy().reshape(table["estimator"].nunique(), _SAMPLES, -1)
    gaps = np.sqrt(np.nan_to_num(by_sample).mean(axis=1)).ravel()
    return table.assign(table=changes / table["rmse"], samples=gaps / table["rmse"])
