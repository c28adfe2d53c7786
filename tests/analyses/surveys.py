"""Samples of the schools, drawn plainly, and small made-up surveys with known right answers."""

import numpy as np
import pandas as pd

import mixest
from tests.support import FILES

SCHOOLS = mixest.load_example("schools").fillna({"enroll": 500})
# Without the file's row numbers, notes name rows by their index.
SCHOOLS.attrs = {}
FRAME = SCHOOLS[["cds", "api99", "meals", "enroll", "stype", "dnum"]]
SIZES = SCHOOLS["stype"].value_counts()
FIGURES = ["estimate", "se"]


def of_schools(sample, frame=FRAME, **options):
    roles = {"id": "cds", "y": "api00", "x": "api99", "domain": "awards", "estimators": "direct"}
    return mixest.estimate(frame, sample=sample, **roles | options)


def simple(count=300, seed=0):
    return SCHOOLS.sample(count, random_state=seed).assign(w=len(SCHOOLS) / count)


def stratified(count=60, seed=0):
    sample = SCHOOLS.groupby("stype").sample(count, random_state=seed)
    return sample.assign(w=sample["stype"].map(SIZES).astype(float) / count)


def case(name, **options):
    folder = FILES / "surveys" / name
    frame, sample = (
        mixest.read_table(next(folder.glob(f"{each}.*"))) for each in ("frame", "sample")
    )
    roles = {"id": "id", "x": "x", "y": "y", "estimators": "direct"}
    return mixest.estimate(frame, sample=sample, **roles | options)


def row(result, target="mean", domain=None, estimator="direct"):
    table = result if isinstance(result, pd.DataFrame) else result.to_frame()
    chosen = (table["target"] == target) & (table["estimator"] == estimator)
    found = table[chosen if domain is None else chosen & (table["domain"] == domain)]
    assert len(found) == 1
    return found.iloc[0]


def said(result):
    return " ".join(result.notes)


def ultimate_cluster_error(sample, y="api00"):
    """The textbook standard error of a weighted mean, for clusters drawn with replacement."""
    residuals = sample["w"] * (sample[y] - np.average(sample[y], weights=sample["w"]))
    sums = residuals.groupby(sample["dnum"]).sum() / sample["w"].sum()
    return np.sqrt(len(sums) * sums.var())
