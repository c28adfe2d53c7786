"""Tables 1 and 2 of Gamrot (2009)."""

import numpy as np
import pandas as pd

from mixest.analyses.compare.call import compare
from mixest.progress import Progress, stage

NOTES = (
    "Each figure is the mean squared error of the population mean. R1 to R4 are the article's "
    "correlation matrices, each drawn here as a new population of 5,000, so a few per cent of "
    "difference is to be expected.",
    "The regression has an intercept, and the discriminant takes its priors from the sample; the "
    "article leaves both open.",
    "Under R4 the composite comes out clearly better than published. The cause is unknown.",
)
_ESTIMATORS = ("hansen_hurwitz", "response_regression", "discriminant", "composite")
_SIZES = tuple(range(40, 201, 20))
# The correlations of y with X1, X2 and X3, which are uncorrelated with each other.
_CORRELATIONS = {"R1": (0, 0.5, 0.5), "R2": (0.7, 0, 0), "R3": (0, 0, 0), "R4": (0.7, 0.5, 0.5)}
# In ten-thousandths: a row for each estimator and a column for each sample size.
_PUBLISHED = {
    "R1": (
        (505, 335, 251, 201, 167, 142, 123, 110, 99),
        (1709, 1554, 1477, 1430, 1409, 1391, 1370, 1356, 1348),
        (454, 293, 219, 174, 143, 122, 106, 94, 86),
        (434, 285, 215, 171, 142, 121, 105, 94, 85),
    ),
    "R2": (
        (560, 370, 282, 220, 182, 155, 138, 122, 108),
        (393, 257, 192, 152, 126, 107, 94, 83, 75),
        (569, 375, 286, 222, 184, 156, 140, 123, 109),
        (376, 244, 184, 143, 118, 100, 89, 78, 69),
    ),
    "R3": (
        (542, 362, 274, 216, 179, 155, 134, 120, 108),
        (527, 344, 257, 203, 167, 144, 125, 111, 100),
        (553, 369, 278, 220, 182, 156, 136, 121, 109),
        (513, 348, 266, 212, 176, 152, 132, 118, 107),
    ),
    "R4": (
        (520, 344, 258, 208, 173, 147, 129, 114, 102),
        (1656, 1552, 1494, 1460, 1443, 1422, 1416, 1404, 1402),
        (454, 292, 217, 173, 144, 122, 107, 95, 84),
        (622, 549, 513, 493, 484, 470, 468, 461, 462),
    ),
}


def compute(replications: int, seed: int, progress: Progress | None) -> pd.DataFrame:
    generator, parts = np.random.default_rng(seed), []
    for position, (name, correlations) in enumerate(_CORRELATIONS.items()):
        data = pd.DataFrame(generator.normal(size=(5_000, 4)), columns=["X1", "X2", "X3", "noise"])
        loadings = [*correlations, np.sqrt(1 - np.sum(np.square(correlations)))]
        table = compare(
            data.assign(y=data.to_numpy() @ loadings, domain=1),
            y="y",
            x="X1",
            domain="domain",
            n=_SIZES,
            response="x",
            response_x=["X2", "X3"],
            response_rate=0.5,
            response_strength=-1,
            follow_up=0.3,
            adjustment="hansen_hurwitz",
            estimators=_ESTIMATORS,
            replications=replications,
            rng=seed,
            progress=stage(progress, position, len(_CORRELATIONS)),
        ).to_frame()
        rows = table[table["target"] == "mean"]
        figures: dict[str, object] = {"published": np.ravel(_PUBLISHED[name], order="F") / 10_000}
        figures |= {"computed": rows["rmse"] ** 2, "mcse": 2 * rows["rmse"] * rows["rmse_mcse"]}
        parts.append(
            pd.DataFrame(
                {"matrix": name, "n": rows["n"], "estimator": rows["estimator"], **figures}
            )
        )
    return pd.concat(parts, ignore_index=True)
