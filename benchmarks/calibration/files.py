"""A drawn sample as a user's file would have it: its form of weights, and its gaps."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

WEIGHTS = ("absent", "exact", "each stage", "rounded", "scaled", "calibrated")
# Nonrespondents are deleted, left blank, or marked as invited; or they lack y alone.
NONRESPONSE = ("none", "deleted", "blank", "marked", "y only")


def with_weights(
    rows: pd.DataFrame, frame: pd.DataFrame, form: str, clustered: bool
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The rows with their weights in that form, and the option that names them."""
    weights = 1 / (rows["first"] * rows["second"]).to_numpy()
    if form == "absent":
        return rows, {}
    if form == "each stage":
        return rows, {"pi": ["first", "second"] if clustered else "first"}
    forms = {
        "exact": lambda: weights,
        "rounded": lambda: weights.round(0 if weights.min() > 5 else 1),
        "scaled": lambda: weights / weights.mean(),
        "calibrated": lambda: _raked(weights, rows["x"].to_numpy(), frame["x"].to_numpy()),
    }
    return rows.assign(weight=forms[form]()), {"weights": "weight"}


def with_gaps(
    rows: pd.DataFrame, kind: str, y: str, stratified: bool, draw: Generator
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Answering depends only on what the file or its options allow for."""
    rows, chances = rows.reset_index(drop=True), np.full(len(rows), 0.7)
    if kind == "none":
        return rows, {}
    if stratified:
        chances = np.array([0.85, 0.7, 0.5])[rows["stratum"] - 1]
    if kind == "y only":
        chances = np.where(rows["domain"] == rows["domain"].min(), 0.55, 0.9)
    # A unit that was drawn twice answers once for both.
    luck = pd.Series(draw.random(len(rows))).groupby(rows["id"]).transform("first")
    answered = luck < chances
    if kind == "deleted":
        return rows[answered], {}
    hidden = [y] if kind == "y only" else [y, "domain"]
    rows = rows.assign(invited=1, **{name: rows[name].where(answered) for name in hidden})
    return rows, {"sampled": "invited"} if kind == "marked" else {}


def _raked(weights: np.ndarray, x: np.ndarray, frame_x: np.ndarray) -> np.ndarray:
    """Exponential calibration to N and the total of x, by damped Newton steps."""
    scores, slope = (x - frame_x.mean()) / frame_x.std(), 0.0
    for _ in range(100):
        tilted = weights * np.exp(slope * scores)
        mean = np.average(scores, weights=tilted)
        slope -= np.clip(mean / np.average((scores - mean) ** 2, weights=tilted), -0.2, 0.2)
        if abs(mean) < 1e-12:
            break
    return tilted * len(frame_x) / tilted.sum()
