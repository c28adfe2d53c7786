"""What are the estimates for my real survey?"""

from dataclasses import asdict, replace

import streamlit as st

import mixest
from mixest.estimators.nonresponse.declarations import USUAL
from mixest.output.charts.estimates import estimates_figure
from mixest.output.charts.mixture import Scene, components_figure
from mixest.output.charts.population import title_of
from mixest.output.export import WRITERS
from mixest.output.export.documents import estimation_document
from mixest.output.export.snippet import Code, result_line, snippet
from mixest.sampling.response.model import response_offers
from pages.parts.choosing import controls, survey
from pages.parts.choosing.population import recipe
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import budget, long_runs
from pages.parts.widgets import display, targets


def show(files: survey.Files) -> None:
    with st.sidebar:
        roles = survey.survey_roles(files)
        with st.expander("More options"):
            method = controls.method_controls(controls.iterations_control())
            if roles.nonresponse:
                offers = response_offers(follow_up=bool(roles.followed), positive_x=False)
                estimators = controls.estimators_control("survey_adjusted", offers, USUAL)
            else:
                unequal = bool(roles.pi or roles.weights) and not roles.strata
                usual = controls.usual_estimators(unequal)
                estimators = controls.estimators_control("survey_estimators", usual=usual)
    sample, dropping = survey.matched_sample(files, roles)
    budget.require_affordable_estimate(len(files.frame), len(roles.x))
    options = {**asdict(roles), "x": list(roles.x), "estimators": estimators, **method.settings()}
    result = long_runs.computed(
        "estimation",
        (files.key, roles, method, estimators, bool(dropping)),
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
