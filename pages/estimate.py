"""What are the estimates for my real survey?"""

from dataclasses import replace

import streamlit as st

import mixest
from mixest.estimators import USUAL_ADJUSTERS
from mixest.output.charts import Scene, components_figure, estimates_figure, title_of
from mixest.output.export import WRITERS, Code, estimation_document, result_line, snippet
from mixest.sampling import response_offers
from pages.parts.choosing import controls, survey
from pages.parts.choosing.population import recipe
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import budget, long_runs
from pages.parts.widgets import display, targets


def show(files: survey.Files) -> None:
    with st.sidebar:
        roles = survey.survey_arguments(files)
        with st.expander("More options"):
            method = controls.method_controls(controls.iterations_control())
            if "adjustment" in roles:
                offers = response_offers(follow_up="followed" in roles, positive_x=False)
                estimators = controls.estimators_control("survey_adjusted", offers, USUAL_ADJUSTERS)
            else:
                unequal = ("pi" in roles or "weights" in roles) and "strata" not in roles
                usual = controls.usual_estimators(unequal)
                estimators = controls.estimators_control("survey_estimators", usual=usual)
    sample, dropping = survey.matched_sample(files, roles.get("id"))
    budget.require_affordable_estimate(len(files.frame), len(roles["x"]))
    options = {**roles, "estimators": estimators, **method.settings(mixest.estimate)}
    result = long_runs.computed(
        "estimation",
        (files.key, *roles.items(), method, estimators, bool(dropping)),
        "Estimating",
        lambda _: mixest.estimate(files.frame, sample=sample, **options),
    )
    record = {"data": recipe([*files.code, *dropping]), **result.settings}
    document = replace(estimation_document(result, files.titles), settings=record)
    table, population = result.to_frame(), result._batch.population

    display.answer(document.summary)
    for note in population.notes:
        st.warning(display.literal(note))
    with st.container(horizontal=True, vertical_alignment="center"):
        kind = targets.kind_control()
        by = files.titles.get(population.domain_name, population.domain_name)
        sizes = f"{table['n'].max():,} sampled of {population.size:,} units"
        display.notes([f"Domains: {by}. {sizes}."])
    title = targets.value_title(kind, title_of(population.y_name, files.titles, 30))
    figure = estimates_figure(
        targets.shown_panels(table, kind, population.labels), title, 3, 50 + 30 * len(estimators)
    )
    caption = f"Estimates with {method.confidence:.0%} intervals. Cluster samples are not covered."
    display.chart(figure, "Estimates", record, caption)

    left, right = st.columns([6, 5])
    with left:
        st.markdown("**Diagnostics**")
        for found in result._diagnostics:
            icon = ":orange[:material/warning:]" if found.warning else ":gray[:material/info:]"
            st.markdown(f"{icon} **{found.topic}.** {display.literal(found.finding)}")
    with right:
        scene = Scene(result._batch, result.assisted_fit, files.titles)
        caption = "The first auxiliary in the frame, with the components that EM assisted fitted."
        display.chart(components_figure(scene), "Fitted components", record, caption)

    said = {*population.notes, *(found.finding for found in result._diagnostics)}
    display.notes(note for note in document.notes if note not in said)
    display.table(targets.rows_of(table, kind), "Estimates", record)
    st.download_button(
        "Each unit's membership and predicted y",
        lambda: WRITERS[".csv"](replace(document, tables={"Units": result.units()})),
        "mixest-units.csv",
        on_click="ignore",
        icon=":material/download:",
    )
    arguments = {"sample": None if sample is None else Code("sample"), **result.settings}
    lines = [*files.code, *dropping, result_line(mixest.estimate, arguments)]
    display.takeaways(document, "estimates", snippet(lines))


ensure_navigation()
if files := survey.survey_files():
    show(files)
