"""A real survey's final weights: their chart, and their download."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from mixest.analyses.estimate import (
    DESIGN_WEIGHT,
    Analysis,
    Estimation,
    weights_sentence,
    with_weights,
)
from mixest.estimators import declaration_of
from mixest.output.charts import thinning_note, weights_figure
from mixest.output.export import WRITERS, Document
from pages.parts.shell import state
from pages.parts.widgets import display, settings

_MIXTURE = "mixture_weights"


def _with_weights(
    table: pd.DataFrame, name: str | None, whole: Estimation, document: Document
) -> bytes:
    return WRITERS[".csv"](replace(document, tables={"Weights": with_weights(table, name, whole)}))


def show_weights(
    whole: Estimation,
    result: Analysis,
    document: Document,
    key: str,
    own: tuple[pd.DataFrame, str | None],
) -> None:
    """`key` is the setting that lists the estimators, and `own` the user's table with its id."""
    table = result.weights
    design = table[DESIGN_WEIGHT].to_numpy()
    names = {
        name: declaration_of(name).label
        for name in result.weighting
        if table[name].notna().all() and not np.allclose(table[name], design, rtol=1e-6, atol=0)
    }
    if not names:
        return
    st.markdown("**Weights to take away**")
    with st.container(horizontal=True, vertical_alignment="center"):
        look = {"label_visibility": "collapsed", "width": 220}
        name = settings.select("Weights of", "survey_weighted", names, list(names)[-1], **look)
        explanation = "Your own rows, with the design weight and each estimator's final weight."
        content = partial(_with_weights, *own, whole, document)
        display.file_button("My table with the weights", content, "weights.csv", help=explanation)
        if result.has_mixture and _MIXTURE not in result.evaluations:
            chosen = (key, (*result.evaluations, _MIXTURE))
            explanation = declaration_of(_MIXTURE).description
            st.button("Add mixture weights", on_click=state.store, args=chosen, help=explanation)
    final = table[name].to_numpy()
    caption = thinning_note(len(final)) + weights_sentence(design, final, names[name])
    display.chart(weights_figure(design, final, name), "Final weights", document.settings, caption)
