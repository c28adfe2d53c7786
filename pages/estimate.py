"""What are the estimates for my real survey?"""

from dataclasses import replace
from functools import partial

import streamlit as st

import mixest
from mixest.errors import MixestError, OpenQuestion
from mixest.estimands import estimand_of
from mixest.output.charts import Scene, components_figure, value_title, y_title
from mixest.output.export import (
    WRITERS,
    Code,
    Document,
    own_work,
    result_line,
    snippet,
)
from mixest.output.views import EstimationView
from pages.parts.choosing import guesses, survey
from pages.parts.choosing.chosen import recipe
from pages.parts.choosing.joining import matched_sample, sample_id
from pages.parts.choosing.survey_files import Files, survey_files
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import long_runs, state
from pages.parts.shell.estimating import bounded_estimate
from pages.parts.views.estimates import distributions_chart, estimates_chart, show_difference
from pages.parts.views.influence import self_representing_control, show_influence
from pages.parts.views.next_survey import next_survey_button
from pages.parts.views.publishing import show_table
from pages.parts.views.weights import show_weights
from pages.parts.widgets import display, settings, targets


def _units_file(whole: mixest.Estimation, document: Document) -> bytes:
    return WRITERS[".csv"](replace(document, tables={"Units": whole.units()}))


def show(files: Files) -> None:
    with st.sidebar:
        roles = survey.survey_arguments(files) | self_representing_control()
        with st.expander("More options"):
            method, estimators = survey.method_arguments(files, roles)
            roles |= survey.statistics_arguments(files, roles)
    guessed, slot = guesses.variables_note(files, roles), st.empty()
    options = {**roles, "estimators": estimators, **method.settings(mixest.estimate)}
    try:
        sample, preparing = matched_sample(files, roles.get("id"))
        data, held = files.data, files.selection
        if not files.own_frame and sample is not None:
            data, sample = sample, None
        options |= {"selection": held.record} if held else {}
        estimate = partial(bounded_estimate, data, sample, options)
        key = (files.key, repr(roles), method, estimators, tuple(preparing))
        whole = long_runs.computed("estimation", key, "Estimating", estimate)
    except MixestError:
        # A wrong guess may be what explains the refusal.
        with slot.container():
            guesses.confirm_design(files, roles)
            display.notes(guessed)
        raise
    stated = whole.settings | ({"selection": held.name} if held else {})
    record = {"data": recipe([*files.code, *preparing]), **stated}
    answer, notices = st.empty(), st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        shown = next(iter(whole.details))
        if len(whole.details) > 1:
            names = {
                name: name.replace(y := part.records.y_name, files.titles.get(y, y), 1)
                for name, part in whole.details.items()
            }
            look = {"label_visibility": "collapsed", "width": 260}
            shown = settings.select("Variable", "survey_shown", names, shown, **look)
        result = whole.details[shown]
        table, population = result.to_frame(), result.records
        kind = targets.kind_control(population, medians=True)
        by = f"Domains: {files.titles.get(population.domain_name, population.domain_name)}. "
        extent = result.extent.replace(" of ", " sampled of ")
        display.notes([f"{by * population.divided}{extent}. {''.join(guessed)}"])
    view = EstimationView(whole, shown, kind)
    document = state.remember("survey_document", view, lambda: view.document(files.titles))
    document = replace(document, settings=record)
    with answer:
        display.answer(display.titled(view.sentence, files.titles))
    with notices:
        guesses.confirm_design(files, roles)
    if urgent := [*population.notes, *(each.finding for each in result.diagnostics if each.urgent)]:
        notices.warning("  \n".join(display.message(each, files.titles) for each in urgent))
    title = value_title(kind, y_title(population, files.titles, 30))
    caption = f"Estimates with {method.confidence:.0%} intervals. "
    caption += display.titled(result.batch.survey.scheme.description, files.titles)
    estimates_chart(result, kind, title, record, caption)
    show_difference(result, kind)
    if level := estimand_of(kind).level:
        distributions_chart(result, level, y_title(population, files.titles), record)

    left, right = st.columns([6, 5])
    with left:
        st.markdown("**Diagnostics**")
        for found in (each for each in result.diagnostics if not each.urgent):
            icon = ":orange[:material/warning:]" if found.warning else ":gray[:material/info:]"
            finding = display.message(found.finding, files.titles)
            st.markdown(f"{icon} **{found.topic}.** {finding}")
    if result.has_mixture and not targets.has_many(population):
        scene = Scene(result.batch.numeric, result.assisted_fit, files.titles)
        caption = "The first auxiliary in the frame, with the components that EM assisted fitted."
        with right:
            display.chart(components_figure(scene), "Fitted components", record, caption)

    show_influence(whole, result, kind, record, estimate)
    with display.refusals():
        show_table(view, key, document, files.titles)
    own_id = roles.get("id") if files.sample is None or held else sample_id(files)
    own = files.data if files.sample is None else files.sample
    show_weights(whole, result, document, survey.estimators_key(roles), (own, own_id))
    st.markdown("**All estimates**")

    said = {*population.notes, *(found.finding for found in result.diagnostics)}
    display.notes(
        (note for note in (*result.notes, *own_work(table)) if note not in said), files.titles
    )
    display.table(view.rows, "Estimates", record, view.per_cent)
    if result.has_frame:
        content = partial(_units_file, whole, document)
        display.file_button("Each unit's membership and predicted y", content, "units.csv")
    arguments = {"sample": None if sample is None else Code("sample"), **stated}
    lines = [*files.code, *preparing, result_line(mixest.estimate, arguments)]
    display.download("Excel workbook", document, "estimates", ".xlsx")
    display.show_code(snippet(lines), "estimates")
    next_survey_button(files, roles, population.y_name)


ensure_navigation()
if files := survey_files():
    try:
        show(files)
    except OpenQuestion as question:
        survey.ask_about(question)
