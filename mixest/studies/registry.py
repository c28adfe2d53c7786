"""The table of published studies that mixest recomputes."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from mixest.progress import Progress
from mixest.studies import dihidar, gamrot, khare, wywial, zadlo


@dataclass(frozen=True)
class Study:
    """`compute` takes the replications, the seed and a progress callback.

    Its table has `published` and `computed` columns. `notes` say where and why they differ.
    """

    name: str
    citation: str
    compute: Callable[[int, int, Progress | None], pd.DataFrame]
    notes: tuple[str, ...]
    replications: int = 10_000


STUDIES = {
    study.name: study
    for study in (
        Study(
            "wywial-2023",
            "J. L. Wywiał (2023). On the Maximum Likelihood Estimation of Population and Domain "
            "Means. Journal of Statistical Theory and Practice 17:40.",
            wywial.compute,
            wywial.NOTES,
        ),
        Study(
            "gamrot-2009",
            "W. Gamrot (2009). On Composite Estimation Utilizing Regression and Classification "
            "Methods.",
            gamrot.compute,
            gamrot.NOTES,
            replications=4_000,
        ),
        Study(
            "dihidar-2014",
            "K. Dihidar (2014). Estimating Population Mean with Missing Data in Unequal "
            "Probability Sampling.",
            dihidar.compute,
            dihidar.NOTES,
            replications=4_000,
        ),
        Study(
            "zadlo-2009",
            "T. Żądło (2009). On Prediction of Totals for Domains Defined by Random Attributes.",
            zadlo.compute,
            zadlo.NOTES,
        ),
        Study(
            "khare-sinha-2014",
            "B. B. Khare and R. R. Sinha (2014). A Class of Two Phase Sampling Estimators for "
            "Ratio of Two Population Means Using Multi-Auxiliary Characters in the Presence of "
            "Non-Response.",
            khare.compute,
            khare.NOTES,
        ),
    )
}
SEED = 1
