"""What a two-phase plan starts from: typed summary figures, or the chosen population."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from mixest.companions.two_phase import VILLAGES
from mixest.data import MOST_AUXILIARIES
from mixest.errors import MixestError
from pages.parts.choosing import controls
from pages.parts.choosing.population import sidebar_population
from pages.parts.shell import state
from pages.parts.widgets import settings
from pages.parts.widgets.editing import as_json, checked_rows, table_editor

_ROLES = ("y₁", "y₂", "x₁", "x₂", "x₃")
_REPLICATIONS = 4_000


@dataclass(frozen=True, eq=False)
class PlanInputs:
    """The `data` and further `options` of `plan_two_phase`, and the code that gives that data."""

    key: Hashable
    data: Any
    options: dict[str, Any]
    code: list[str]
    notes: Sequence[str] = ()


def typed_inputs() -> PlanInputs:
    """Let the user type summary figures. They start as those of the article's villages."""
    lower = np.where(np.tri(len(_ROLES), k=-1), VILLAGES["correlations"], np.nan)[:, :-1]
    usual = pd.DataFrame(np.column_stack([VILLAGES["means"], VILLAGES["sds"], lower]))
    usual.insert(0, "name", VILLAGES["names"])
    columns: dict[str, Any] = {"name": st.column_config.TextColumn("Variable")}
    for heading in ("Mean", "SD", *(f"Correlation with {role}" for role in _ROLES[:-1])):
        columns[heading] = st.column_config.NumberColumn(heading)

    def checked(text: str) -> str:
        checked_rows(text, len(columns))
        return text

    st.markdown("**The figures.** Rows are y₁, y₂ and up to three auxiliaries, in that order.")
    text = table_editor(
        "phase_figures", state.read("phase_figures", as_json(usual), checked), columns
    )
    rows = checked_rows(text, len(columns))
    if _move_below_diagonal(rows):
        state.store("phase_figures", as_json(pd.DataFrame(rows)))
        st.rerun()
    _require_correlations(rows)
    order = range(len(rows))
    correlations = [
        [1 if one == other else rows[max(one, other)][3 + min(one, other)] for other in order]
        for one in order
    ]
    with st.container(horizontal=True):
        units = settings.number("Population size", "phase_units", 4, 1_000_000, VILLAGES["units"])
        sds = []
        for number, sd in enumerate(VILLAGES["nonrespondent_sds"], start=1):
            label = f"Nonrespondents' SD of {_ROLES[number - 1]}"
            sds.append(settings.number(label, f"phase_own_{number}", 0.0, 1e30, sd, format="%g"))
        related = VILLAGES["nonrespondent_correlation"]
        related = settings.number(
            "Their correlation", "phase_own_correlation", -1.0, 1.0, related, format="%g"
        )
    with st.sidebar:
        share = _share_control()
    figures = {
        "units": units,
        "names": [row[0] or role for row, role in zip(rows, _ROLES, strict=False)],
        "means": [row[1] for row in rows],
        "sds": [row[2] for row in rows],
        "correlations": correlations,
        "nonresponse": share,
        "nonrespondent_sds": sds,
        "nonrespondent_correlation": related,
    }
    lines = "".join(f"    {key!r}: {value!r},\n" for key, value in figures.items())
    return PlanInputs(lines, figures, {}, [f"data = {{\n{lines}}}"])


def _move_below_diagonal(rows: list[list[Any]]) -> bool:
    """A correlation typed above the diagonal takes its mirror's place. Returns whether one did."""
    above = [
        (one, other)
        for one, other in combinations(range(min(len(rows), len(_ROLES) - 1)), 2)
        if rows[one][3 + other] is not None
    ]
    for one, other in above:
        rows[other][3 + one], rows[one][3 + other] = rows[one][3 + other], None
    return bool(above)


def _require_correlations(rows: list[list[Any]]) -> None:
    """No cell is passed over in silence."""
    if len(rows) > len(_ROLES):
        raise MixestError(f"The figures have {len(rows)} rows. Keep {len(_ROLES)} at most.")
    for one, row in enumerate(rows):
        for other, cell in enumerate(row[3:]):
            if other >= len(rows) and cell is not None:
                raise MixestError(
                    f"There is a correlation with {_ROLES[other]}, but no row for it. Add the row, "
                    "or clear that cell."
                )
            if other == one and cell not in (None, 1):
                raise MixestError(
                    f"The correlation of {_ROLES[one]} with itself is 1. Clear that cell."
                )


def population_inputs() -> PlanInputs:
    chosen = sidebar_population(stand_ins=1).written_out
    names, population = chosen.measures, chosen.population
    with st.sidebar:
        first = settings.select("Numerator", "phase_y1", names, population.y_name)
        default = population.x_names[0] if population.numeric_count else next(iter(names))
        second = settings.select("Denominator", "phase_y2", names, default)
        others = {name: words for name, words in names.items() if name not in (first, second)}
        usual = state.remember(
            "phase_x",
            (chosen.key, first, second),
            lambda: _best_auxiliaries(chosen.table, first, second, list(others)),
        )
        x = settings.select_some(
            "Auxiliaries, in order",
            "phase_x",
            others,
            usual,
            max_selections=MOST_AUXILIARIES,
            wrap=True,
        )
        explanation = "A column of 1 or yes for those who would not answer at first."
        marks = {"": "A random share"} | chosen.group_columns
        column = settings.select("Nonrespondents", "phase_marks", marks, "", help=explanation)
        nonresponse = column or _share_control()
        seed = controls.seed_control()
    options = {
        "y": [first, second],
        "x": list(x),
        "nonresponse": nonresponse,
        "replications": _REPLICATIONS,
        "rng": seed,
    }
    return PlanInputs(chosen.key, chosen.table, options, chosen.code, chosen.notes)


def _share_control() -> float:
    percent = settings.slider("Share that does not answer", "phase_share", 0, 90, 25, format="%d%%")
    return percent / 100


def _best_auxiliaries(table: pd.DataFrame, first: str, second: str, others: list[str]) -> list[str]:
    """The two complete columns that are most correlated with the linearised ratio."""
    thinned = table[[first, second, *others]].iloc[:: len(table) // 20_000 + 1]
    numbers = thinned.select_dtypes("number")
    if first == second or not {first, second} <= set(numbers):
        return []
    scaled = (numbers / numbers.mean()).replace([np.inf, -np.inf], np.nan).dropna(axis=1)
    if not {first, second} <= set(scaled):
        return []
    # A study variable's own logarithm, say, would be no auxiliary.
    same = scaled.corr("spearman")[[first, second]].abs().max(axis=1) > 1 - 1e-9
    related = scaled.assign(**{first: scaled[first] - scaled[second]}).corr()[first]
    candidates = related[~same].drop([first, second], errors="ignore")
    return list(candidates.abs().dropna().nlargest(2).index)
