"""The generator's settings, and the table that edits them."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

import mixest
from mixest.data import DISTRIBUTIONS, FIELDS, THREE_NORMAL_DOMAINS
from mixest.errors import MixestError
from mixest.output.export import call
from pages.parts.shell import state
from pages.parts.widgets import settings
from pages.parts.widgets.editing import as_json, checked_rows, table_editor

MOST_SEED = 2**31
_MOST_UNITS = 2_000_000
_COLUMNS = ("domain", *FIELDS)
_HEADINGS = ("Units", "Mean of x", "Mean of y", "SD of x", "SD of y", "Correlation")


@dataclass(frozen=True)
class Generator:
    """`rows` is the table of domains as JSON, as a link holds it."""

    rows: str
    distribution: str
    outliers: float
    seed: int

    @property
    def domains(self) -> list[dict[str, Any]]:
        return [dict(zip(_COLUMNS, row, strict=True)) for row in json.loads(self.rows)]

    @property
    def options(self) -> dict[str, Any]:
        return {
            "distribution": self.distribution,
            "outliers": self.outliers / 100,
            "rng": self.seed,
        }

    def table(self) -> pd.DataFrame:
        if sum(abs(row["size"] or 0) for row in self.domains) > _MOST_UNITS:
            raise MixestError(
                f"The dashboard generates up to {_MOST_UNITS:,} units. Make the domains smaller, "
                "or use mixest.generate_population."
            )
        return mixest.generate_population(self.domains, **self.options)

    def code(self) -> str:
        return f"data = {call(mixest.generate_population, self.domains, self.options)}"


def current_generator() -> Generator:
    return Generator(
        state.read("domains", as_json(THREE_NORMAL_DOMAINS), _checked),
        settings.one_of("distribution", DISTRIBUTIONS, "normal"),
        settings.in_range("outliers", 0.0, 20.0, 0.0),
        settings.in_range("population_seed", 0, MOST_SEED, 1),
    )


def generator_editor() -> None:
    columns: dict[str, Any] = {"domain": st.column_config.TextColumn("Domain")}
    for name, heading, usual in zip(FIELDS, _HEADINGS, (500, 10, 10, 1, 1, 0.5), strict=True):
        columns[name] = st.column_config.NumberColumn(heading, default=usual, required=True)
    table_editor("domains", current_generator().rows, columns)
    with st.container(horizontal=True):
        shapes = {name: shape.label for name, shape in DISTRIBUTIONS.items()}
        settings.select("Distribution", "distribution", shapes, "normal")
        explanation = "These units are moved up by 5 to 10 standard deviations."
        settings.number("Outliers (%)", "outliers", 0.0, 20.0, 0.0, step=1.0, help=explanation)
        settings.number("Seed of the population", "population_seed", 0, MOST_SEED, 1)


def _checked(text: str) -> str:
    checked_rows(text, len(_COLUMNS))
    if state.is_from_link("domains"):
        # A link's table must also be one that can be generated; a user's edit gets the refusal.
        Generator(text, "normal", 0, 0).table()
    return text
