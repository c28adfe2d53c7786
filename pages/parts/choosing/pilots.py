"""A population built from a pilot sample, on the Population page."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import streamlit as st

import mixest
from mixest.companions.synthetic import MOST_VARIABLES, POPULATIONS, Synthesis, variables_by_measure
from mixest.data import EXAMPLES, Guess, example_table, guess_roles
from mixest.output.charts import synthetic_figure
from mixest.output.export import result_line, snippet, table_document
from pages.parts.choosing.slots import steady_guess, uploaded
from pages.parts.choosing.uploads import upload_panel
from pages.parts.shell import sharing, state
from pages.parts.shell.declared import subject_keys
from pages.parts.widgets import display, settings

_MOST_UNITS = 200_000
_EXAMPLE_STEP = 10


@dataclass(frozen=True)
class Pilot:
    """`source` is the code that gives the `sample`, and `key` stands for it in caches."""

    key: str
    source: str
    area: str
    variables: tuple[str, ...]
    units: int
    number: int
    sample: pd.DataFrame = field(compare=False)
    titles: dict[str, str] = field(compare=False)

    @property
    def options(self) -> dict[str, Any]:
        return {"area": self.area, "variables": list(self.variables), "units": self.units, "rng": 1}

    def synthesis(self) -> Synthesis:
        key = replace(self, number=0)
        return sharing.shared(
            "synthesis", key, lambda: mixest.synthesize(self.sample, **self.options), 1
        )

    def lines(self) -> list[str]:
        return [self.source, result_line(mixest.synthesize, self.options, "pilot")]

    def code(self) -> str:
        return "\n".join([*self.lines(), f"data = result.population({self.number})"])


def current_pilot() -> Pilot:
    if upload := uploaded("pilot"):
        state.keep_private()
        key, source = upload.key, upload.code("pilot")
        sample, titles = upload.table, upload.findings.titles
        guess = steady_guess("pilot", [upload], lambda: guess_roles(sample))
        area, variables = guess.domain or sample.columns[0], [*filter(None, (guess.x, guess.y))]
        units = 10 * len(sample)
    else:
        key, source = "", f"pilot = mixest.load_example('schools')[::{_EXAMPLE_STEP}]"
        schools, titles = example_table("schools"), EXAMPLES["schools"].titles
        sample, units = schools[::_EXAMPLE_STEP], len(schools)
        area, variables = "cname", ["stype", "api99", "api00"]
    return Pilot(
        key,
        source,
        settings.one_of("pilot_area", sample.columns, area),
        settings.some_of("pilot_variables", sample.columns, variables)[:MOST_VARIABLES],
        settings.in_range("pilot_units", len(sample), max(_MOST_UNITS, len(sample)), units),
        settings.in_range("pilot_number", 1, POPULATIONS, 1),
        sample,
        titles,
    )


def synthetic_population(pilot: Pilot) -> tuple[pd.DataFrame, Guess]:
    table = pilot.synthesis().population(pilot.number)
    return table, guess_roles(table)


def pilot_controls() -> None:
    built_in = uploaded("pilot") is None

    def on_new_file() -> None:
        if built_in:
            state.forget(subject_keys("pilot"))

    if upload_panel("pilot", "Your pilot sample", on_new_file) is None:
        st.caption("Until you upload one, the pilot is every tenth California school.")
    pilot = current_pilot()
    names = display.column_names(pilot.sample, pilot.titles)
    explanation = "Each is modelled on those before it: continuous, binary, a count or a category."
    limits = {"max_selections": MOST_VARIABLES, "help": explanation, "wrap": True}
    settings.select_some("Variables, in order", "pilot_variables", names, pilot.variables, **limits)
    with st.container(horizontal=True):
        settings.select("Area", "pilot_area", names, pilot.area)
        most = max(_MOST_UNITS, len(pilot.sample))
        settings.number(
            "Units to build", "pilot_units", len(pilot.sample), most, pilot.units, step=500
        )
        explanation = f"One of {POPULATIONS}. Try several, to see how much the pilot leaves open."
        settings.number("Which population", "pilot_number", 1, POPULATIONS, 1, help=explanation)


def show_synthesis(population: pd.DataFrame) -> None:
    """`population` is the synthetic one in use."""
    pilot = current_pilot()
    result = pilot.synthesis()
    table, record = result.to_frame(), {"data": pilot.source, **result.settings}
    display.answer(f"Synthetic against observed. {result.summary}")
    variables = variables_by_measure(result)
    names = {measure: pilot.titles.get(measure, measure) for measure in variables}
    measure = settings.select("Variable", "pilot_shown", names, list(names)[-1], width=320)
    rows, variable = table[table["variable"] == measure], variables[measure]
    figure = synthetic_figure(rows, variable.column(variable.values), population[variable.name])
    caption = (
        "Larger points are areas with more sampled units. Small ones are drawn towards the others."
    )
    display.chart(figure, "Synthetic against observed", record, caption)
    display.notes(result.notes)
    display.table(rows.drop(columns="variance_replaced"), "Area means", record)
    charts = {"Synthetic against observed": figure}
    document = replace(table_document("Synthetic populations", result, charts), settings=record)
    built = replace(document, tables={"Population": population})
    display.download("This synthetic population", built, "synthetic population", ".csv")
    display.takeaways(document, "synthesis", snippet(pilot.lines()))
