"""How does it work, and does it match the article?"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import streamlit as st

from mixest.data import EXAMPLES
from mixest.estimators import ESTIMATORS, GENERAL, Estimator
from mixest.output.charts import problem_figure, study_figure
from mixest.studies import STUDIES, wywial
from pages.parts.navigation import ensure_navigation
from pages.parts.views.glossary import GLOSSARY, OTHER_SOURCES
from pages.parts.views.studies import recomputed, study_takeaways
from pages.parts.widgets import display, settings

TOPICS = {
    "problem": "The problem",
    "estimators": "The estimators",
    "article": "The article's tables",
    "glossary": "Glossary and sources",
}
STEPS = r"""
1. **Start from the sample.** Each domain $h$ gets a share $p_h$, and a normal component with the
   sample's weighted mean $m_h = \bar x_h$ and covariance $V_h = S_{xx,h}$.
2. **Share out the rest.** An unsampled unit belongs to $h$ with probability
   $\tau_{hk} \propto p_h \, \mathrm{Normal}(x_k;\, m_h, V_h)$, and has the weight
   $1 / (1 - \pi_k)$.
3. **Move the components** to the weighted average of the sampled and the unsampled units, and
   repeat from step 2 until nothing moves.
4. **Correct the mean of y** for the gap between the sampled $\bar x_h$ and the fitted $m_h$. The
   population mean is $\sum_h p_h$ times the domain's mean.
"""


def show_problem() -> None:
    display.answer(
        "The register has x for everyone, but y and the domain are known only in a sample. "
        "A mixture lets the unsampled units help."
    )
    population = EXAMPLES["three_normal"].population()
    sample = np.random.default_rng(1).choice(population.size, 30, replace=False)
    record = {"data": "three_normal", "n": 30, "rng": 1}
    display.chart(problem_figure(population, sample), "The problem", record)
    st.markdown(STEPS)


def show_estimators() -> None:
    display.answer("Use EM assisted, and read it beside the direct estimate.")
    st.caption(
        r"$s$ is the sample, $U$ the frame and $h$ a domain. $\bar x_h$, $\bar y_h$, $S_{xx,h}$ "
        r"and $S_{xy,h}$ are weighted sample moments, $m_h$ and $V_h$ the fitted component, "
        r"$\tau_{hk}$ the posterior membership, and $\mu_h$ the domain's line."
    )
    special = [each for each in ESTIMATORS.values() if each.special]
    describe(reversed(GENERAL.values()))
    with st.expander("For nonresponse and for special designs"):
        st.caption(
            r"$r$ is the set of the $m$ respondents, and $\rho = 1 / \phi$ the chance of answering."
        )
        describe(special)


def describe(estimators: Iterable[Estimator]) -> None:
    for estimator in estimators:
        words, formula = st.container(border=True).columns(2, vertical_alignment="center")
        words.markdown(f"**{estimator.label}** · {estimator.source}  \n{estimator.description}")
        formula.latex(estimator.formula)


def show_article() -> None:
    study = STUDIES["wywial-2023"]
    table, record = recomputed(study)
    efficiencies: pd.DataFrame = table[table["measure"] == "efficiency"]
    display.answer(wywial.agreement(efficiencies))
    left, right = st.columns([3, 2])
    with left:
        caption = "Below the dashed line, the formulas do better than the article reports."
        figure = study_figure(efficiencies, "Efficiency")
        display.chart(figure, "Published and recomputed", record, caption)
    for note in study.notes:
        right.markdown(note)
    numbers = {str(number): f"Table {number}" for number in table["table"].unique()}
    rows = table[table["table"] == int(settings.switch("Table", "table", numbers))]
    rows = rows.assign(difference=rows["computed"] - rows["published"])
    display.table(rows.drop(columns="table"), "The article's table", record)
    study_takeaways(study, table, lambda: {"Published and recomputed": figure})


def show_glossary() -> None:
    terms, literature = st.columns([3, 2], gap="large")
    terms.subheader("Glossary", anchor=False)
    terms.markdown("\n".join(f"- **{term}.** {meaning}" for term, meaning in GLOSSARY.items()))
    literature.subheader("Sources", anchor=False)
    for citation in (*(study.citation for study in STUDIES.values()), *OTHER_SOURCES):
        literature.markdown(display.literal(citation))
    for example in EXAMPLES.values():
        literature.caption(f"**{example.label}.** {display.literal(example.description)}")


ensure_navigation()
views = dict(zip(TOPICS, (show_problem, show_estimators, show_article, show_glossary), strict=True))
views[settings.switch("Topic", "topic", TOPICS)]()
