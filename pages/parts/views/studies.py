"""Published studies, recomputed once for all visitors: they hold no one's data."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd
import streamlit as st

from mixest.output.charts import Figure
from mixest.output.export import study_document
from mixest.progress import Progress
from mixest.studies import SEED, Study
from pages.parts.shell import long_runs
from pages.parts.widgets import display

_TABLES: dict[str, pd.DataFrame] = {}


def recomputed(study: Study) -> tuple[pd.DataFrame, dict[str, object]]:
    """The study's table and its settings."""

    def compute(progress: Progress) -> pd.DataFrame:
        if study.name not in _TABLES:
            _TABLES[study.name] = study.compute(study.replications, SEED, progress)
        return _TABLES[study.name]

    table = long_runs.computed(study.name, None, "Recomputing the article's tables", compute)
    return table, {"study": study.name, "replications": study.replications, "rng": SEED}


def show_study(study: Study, label: str) -> None:
    """It is computed only once its expander is opened."""
    with st.expander(label, key=f"study_{study.name}", on_change="rerun") as expander:
        if expander.open:
            table, record = recomputed(study)
            display.notes([study.citation, *study.notes])
            display.table(table, study.name, record)
            study_takeaways(study, table)


def study_takeaways(
    study: Study, table: pd.DataFrame, figures: Callable[[], Mapping[str, Figure]] = dict
) -> None:
    document = study_document(study, table, {"replications": study.replications, "rng": SEED})
    command = f"mixest reproduce {study.name} --replications {study.replications} --seed {SEED}"
    display.takeaways(replace(document, figures=figures), study.name, command, "shell")
