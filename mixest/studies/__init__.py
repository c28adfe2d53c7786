"""The table of published studies that mixest recomputes."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from mixest.simulation.running import Progress
from mixest.studies import wywial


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
    )
}
SEED = 1
