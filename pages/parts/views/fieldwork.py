"""What follows a plan: its design in a picture and a sheet, and the sample for the field."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

import mixest
from mixest.analyses.compare import restricted
from mixest.analyses.selection import with_ids_as_text
from mixest.data import identifiers, unused_name
from mixest.errors import MixestError
from mixest.locations import APP
from mixest.options import options_of
from mixest.output.charts import chances_figure, thinning_note
from mixest.output.export import result_line, selection_document, snippet
from mixest.sampling import DESIGNS, DesignInputs
from pages.parts.choosing.chosen import ChosenPopulation
from pages.parts.choosing.survey_files import open_selection
from pages.parts.shell import long_runs, state
from pages.parts.widgets import display, settings

_NAME = "selection.xlsx"
FILE = f"mixest-{_NAME}"


@dataclass(frozen=True, eq=False)
class _Tables:
    """What `draw` is given. `code` leaves them in data and sample."""

    frame: pd.DataFrame
    sample: pd.DataFrame | None
    id: str
    code: list[str]


def show_fieldwork(chosen: ChosenPopulation, inputs: DesignInputs, plan: mixest.Plan) -> None:
    st.markdown("**The design, and its sample**")
    if chosen.source.earlier and chosen.source.earlier.frame is None:
        st.caption("A sample is drawn from a frame. Give yours on the Population page.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        arguments = _design_arguments(inputs, plan)
        tables = _tables(chosen)
        clicked = st.button("Draw this sample", type="primary", icon=":material/casino:")
    arguments["id"] = tables.id
    key = (chosen.key, repr(arguments))
    selection = long_runs.computed(
        "selection", key, "Drawing", lambda _progress: _with_sheet(tables, arguments)
    )
    # A list that was drawn for other settings must not stay on the page.
    asked = state.remember("drawn", key, list[bool], most=1)
    asked += [True] * clicked
    if asked:
        _show_list(selection, tables)
    _show_design(chosen, selection)


def _with_sheet(tables: _Tables, arguments: dict[str, Any]) -> mixest.Selection:
    """The sheet's simulation must run here, where its result is kept."""
    selection = mixest.draw(tables.frame, sample=tables.sample, **arguments)
    selection.design_sheet()
    return selection


def _design_arguments(inputs: DesignInputs, plan: mixest.Plan) -> dict[str, Any]:
    name = ""
    if len(names := inputs.design.design) > 1:
        offered = {"": "As recommended"} | {each: DESIGNS[each].label for each in names}
        name = settings.select("Design to draw", "draw_design", offered, "", width=190)
    best = plan.details.recommended(name or None)
    planned = None if best is None else best.get("invited", best["n"])
    planned = None if pd.isna(planned) else planned
    size = settings.optional_number(
        "Units to invite",
        "draw_n",
        2.0,
        float(inputs.population.size),
        placeholder="Type a number" if planned is None else f"{planned:,}, as planned",
        step=1.0,
        width=190,
    )
    if not (size := size or planned):
        raise MixestError("No size that was tried meets the goal. Ease it, or type a number.")
    design = restricted(inputs.design, [name or (names[0] if best is None else best["design"])])
    stated = plan.settings | design.settings(mixest.draw)
    stated |= {"design": design.design[0], "n": round(size), "estimators": None}
    if best is not None:
        stated["estimators"] = [best["estimator"]]
        if pd.notna(best.get("per_cluster")):
            stated["per_cluster"] = int(best["per_cluster"])
    return {key: stated[key] for key in options_of(mixest.draw) if key in stated}


def _tables(chosen: ChosenPopulation) -> _Tables:
    frame, code, foundation = chosen.table, [*chosen.code], chosen.foundation
    sample = foundation.sample if foundation else None
    joined = foundation.options.earlier.id if foundation else None
    in_one = bool(chosen.source.earlier and chosen.source.earlier.in_one)
    if joined and not in_one:
        return _Tables(frame, sample, joined, code)
    own = state.remember("own_ids", chosen.key, lambda: _own_ids(frame))
    names = display.column_names(frame[own], chosen.titles)
    numbered = unused_name("row", frame.columns)
    offered = names | ({} if in_one else {numbered: "The row's number"})
    name = settings.select("Id", "draw_id", offered, next(iter(offered)), width=220)
    if name == numbered:
        frame = frame.assign(**{name: range(1, len(frame) + 1)})
        code.append(f"data[{name!r}] = range(1, len(data) + 1)")
    if sample is not None and name in sample and not joined:
        sample = sample.drop(columns=name)
        code.append(f"sample = sample.drop(columns={name!r})")
    return _Tables(frame, sample, name, code)


def _own_ids(frame: pd.DataFrame) -> list[str]:
    return [
        name for name in identifiers(frame) if frame[name].is_unique and frame[name].notna().all()
    ]


def _show_design(chosen: ChosenPopulation, selection: mixest.Selection) -> None:
    drawn, tables = selection.details, selection.design_sheet()
    facts = {**drawn.sheet.facts}
    caption = display.titled(f"{facts.pop('Design')}.", chosen.titles)
    if drawn.along:
        figure, record = chances_figure(drawn, chosen.titles), chosen.settings(selection.settings)
        caption += f" {thinning_note(len(chosen.table))}"
        display.chart(figure, "Chance of selection", record, caption)
    else:
        st.caption(display.literal(caption))
    st.markdown("**Design sheet**")
    st.caption(display.literal(" ".join(f"{name}: {value}." for name, value in facts.items())))
    for title in (each for each in tables if each != "Design"):
        st.dataframe(tables[title], hide_index=True, alt=title)


def _show_list(selection: mixest.Selection, tables: _Tables) -> None:
    drawn, document = selection.details, selection_document(selection)
    with st.container(border=True):
        seed = f"The seed is {selection.settings['rng']}, under “More options”."
        st.success(display.literal(f"{drawn.sentence} {seed}"), icon=":material/check:")
        with st.container(horizontal=True):
            explanation = "The field list, the design sheet, and all that Estimate needs. Keep it."
            display.file_button("The selection (Excel)", drawn.workbook, _NAME, help=explanation)
            display.download("The list alone (CSV)", document, "field list", ".csv")
            if st.button("Estimate from the answers", icon=":material/arrow_forward:"):
                open_selection(FILE, drawn.record)
                st.switch_page(APP.parent / "pages" / "estimate.py")
        st.dataframe(
            with_ids_as_text(document.table), hide_index=True, height=220, alt="Field list"
        )
        display.notes(selection.notes)
        lines = [
            *tables.code,
            result_line(mixest.draw, selection.settings),
            f"result.save({FILE!r})",
        ]
        display.show_code(snippet(lines), "selection")
