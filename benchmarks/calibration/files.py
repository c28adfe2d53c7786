"""A drawn sample as a user's file would have it: its form of weights, and its gaps."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

WEIGHTS = ("absent", "exact", "each stage", "rounded", "scaled", "calibrated")
# Nonrespondents are deleted, left blank, or marked as invited; or they lack y alone.
NONRESPONSE = ("none", "deleted", "blank", "marked", "y only")
_REPLICATES = 50
_BOOTSTRAP = {"replicate_weights": "rep", "replicate_method": "bootstrap"}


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


def without_frame(
    rows: pd.DataFrame, frame: pd.DataFrame, given: str, stated: dict[str, str], draw: Generator
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The sample as an office would release it, with what is `given`, and the options for that.

    Units drawn with certainty have a stratum of their own, in which each is its own cluster.
    """
    certain, clustered = (rows["first"] * rows["second"]).to_numpy() == 1, "cluster" in stated
    clusters = rows["cluster"].to_numpy() if clustered else np.arange(len(rows)) + 1
    rows = rows.assign(
        layer=np.where(certain, 0, rows["stratum"] if "strata" in stated else 1),
        primary=np.where(certain, -rows["id"], clusters),
        band=rows["stratum"].map("band {}".format),
    )
    options: dict[str, Any] = {"sample_only": True}
    if "totals" in given:
        bands = frame["stratum"].map("band {}".format).value_counts().to_dict()
        options["totals"] = {"x": frame["x"].sum(), "band": bands}
    if "replicates" in given:
        return _with_bootstrap(rows, draw), options | _BOOTSTRAP
    options |= {"strata": "layer", "cluster": "primary" if clustered else None}
    if "design" in stated:
        return rows, options | {"design": stated["design"]}
    replaced = rows["id"].duplicated().any()
    if given != "nothing" and not replaced:
        options["fpc"] = ["first", "second"] if clustered else "first"
    # A single certain unit makes a stratum with one draw.
    return rows, options | {"lonely": "centre"}


def _with_bootstrap(rows: pd.DataFrame, draw: Generator) -> pd.DataFrame:
    """Rao and Wu's: m − 1 of a stratum's m clusters, with replacement. Certain units stay."""
    factors = np.ones((len(rows), _REPLICATES))
    for layer in set(rows["layer"]) - {0}:
        inside = (rows["layer"] == layer).to_numpy()
        codes, clusters = pd.factorize(rows["primary"][inside])
        count = len(clusters)
        times = draw.multinomial(count - 1, np.full(count, 1 / count), _REPLICATES).T
        factors[inside] = times[codes] * count / (count - 1)
    weights = pd.DataFrame(factors * rows[["weight"]].to_numpy(), rows.index).add_prefix("rep")
    return pd.concat([rows.reset_index(drop=True), weights.reset_index(drop=True)], axis=1)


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
