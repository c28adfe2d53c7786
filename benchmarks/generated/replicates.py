"""Replicate factors for a generated sample, by each method, as an office would make them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState
from scipy.linalg import hadamard

from benchmarks.generated.surveys import GeneratedSurvey, one_of


@dataclass(frozen=True, eq=False)
class Replication:
    """The `factors` (n, R), the `options` that state them, and the same for `svrepdesign`."""

    method: str
    factors: np.ndarray
    options: dict[str, Any]
    in_r: str


def replication(draw: RandomState, survey: GeneratedSurvey) -> Replication:
    """Units that were certain keep their weight in every replicate."""
    sample = survey.sample
    random = (sample["f1"] < 1).to_numpy()
    codes = pd.factorize(sample["cluster"][random])[0]
    strata = pd.factorize(sample["stratum"][random].groupby(codes).first())[0]
    counts = np.bincount(strata)
    methods = ["bootstrap", "sdr", "jkn" if len(counts) > 1 else "jk1"]
    if len(counts) > 2 and (counts == 2).all():
        methods = ["bootstrap", "jkn", "brr", "fay", *["jk2"] * (len(counts) > 3) * 2]
    method, options = one_of(draw, *methods), dict[str, Any]()
    if method in ("jk1", "jkn"):
        same = strata[:, None] == strata
        own = np.where(same, counts[strata] / (counts[strata] - 1), 1.0) * (1 - np.eye(len(strata)))
        scales = ", ".join(f"{count - 1} / {count}" for count in counts[strata])
        in_r = f'type = "JKn", scale = 1, rscales = c({scales})'
    elif method == "bootstrap":
        own = np.zeros((len(strata), 24))
        for stratum, count in enumerate(counts):
            times = draw.multinomial(count - 1, np.full(count, 1 / count), 24).T
            own[strata == stratum] = times * count / (count - 1)
        in_r = 'type = "bootstrap"'
    elif method == "sdr":
        rows, signs = np.arange(len(strata) + 1) % len(strata) % 15 + 1, hadamard(16)
        own, in_r = 1 + (signs[rows[:-1]] - signs[rows[1:]]) / 2**1.5, 'type = "ACS"'
    else:
        halves = np.where(pd.Series(strata).duplicated(), -1, 1)[:, None]
        changes = np.eye(len(counts)) if method == "jk2" else hadamard(8)[1:]
        kept = 0.3 * (method == "fay")
        own = 1 + halves * changes[strata] * (1 - kept)
        in_r = {"jk2": 'type = "JK2"', "brr": 'type = "BRR"', "fay": 'type = "Fay", rho = 0.3'}[
            method
        ]
        options = {"fay": kept} if kept and draw.rand() < 0.5 else {}
    factors = np.ones((len(sample), own.shape[1]))
    factors[random] = own[codes]
    stated = "brr" if method == "fay" else method
    return Replication(method, factors, options | {"replicate_method": stated}, in_r)
