"""Table 1 of Żądło (2009), with the bootstrap that it lacks."""

import numpy as np
import pandas as pd

from mixest.companions.overlapping.simulating import SpecialCase, simulate
from mixest.progress import Progress

NOTES = (
    "Each figure is in per cent of the mean total. “Simulated” is the RMSE, and “naive” and "
    "“bootstrap” are the roots of the mean estimated MSE. The realised total is the article's θ^Q, "
    "and the expected total its θ^κ. N(0, 6) and N(0, 3) are read as standard deviations.",
    "The naive figures differ from the published ones, for a cause that is unknown. They come from "
    "the general theorems, which agree with simulation. The article's closed forms 54 and 60 have "
    "misprints, but those change the MSE by under 2%.",
    "The bootstrap is mixest's own, so it has no published figure.",
)
_PUBLISHED = {
    ("bias", "BLUP", "realised"): (-0.0081, 0.0152, -0.0804),
    ("bias", "BLUP", "expected"): (-0.0007, -0.0007, -0.0007),
    ("bias", "EBLUP", "realised"): (0.0392, 0.0601, -0.2000),
    ("bias", "EBLUP", "expected"): (0.0466, 0.0442, -0.1204),
    ("deviation", "BLUP", "realised"): (1.6977, 3.0706, 4.5469),
    ("deviation", "BLUP", "expected"): (0.3911, 0.3911, 0.3911),
    ("deviation", "EBLUP", "realised"): (3.6008, 6.0346, 9.1164),
    ("deviation", "EBLUP", "expected"): (3.6097, 5.8212, 8.8291),
    ("simulated", "BLUP", "realised"): (1.6977, 3.0707, 4.5476),
    ("simulated", "BLUP", "expected"): (0.3911, 0.3911, 0.3911),
    ("simulated", "EBLUP", "realised"): (3.6010, 6.0349, 9.1186),
    ("simulated", "EBLUP", "expected"): (3.6100, 5.8214, 8.8299),
    ("naive", "EBLUP", "realised"): (1.5774, 2.8297, 4.2288),
    ("naive", "EBLUP", "expected"): (1.0402, 1.1025, 1.0081),
}


def compute(replications: int, seed: int, progress: Progress | None) -> pd.DataFrame:
    table = simulate(SpecialCase(), replications, seed, progress)
    keys = table[["measure", "predictor", "total", "attribute"]].to_numpy().tolist()
    published = [
        _PUBLISHED.get(tuple(key), [np.nan] * 3)[attribute - 1] for *key, attribute in keys
    ]
    table.insert(list(table).index("percent"), "published", np.array(published))
    return table.rename(columns={"percent": "computed"})
