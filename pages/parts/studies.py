"""Published studies, recomputed once for all visitors: they hold no one's data."""

import pandas as pd

from mixest.simulation.running import Progress
from mixest.studies import SEED, Study
from pages.parts import work

_TABLES: dict[str, pd.DataFrame] = {}


def recomputed(study: Study) -> tuple[pd.DataFrame, dict[str, object]]:
    """The study's table and its settings."""

    def compute(progress: Progress) -> pd.DataFrame:
        if study.name not in _TABLES:
            _TABLES[study.name] = study.compute(study.replications, SEED, progress)
        return _TABLES[study.name]

    table = work.computed("study", study.name, "Recomputing the article's tables", compute)
    return table, {"study": study.name, "replications": study.replications, "rng": SEED}
