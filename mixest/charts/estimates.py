"""One sample's estimates with their intervals."""

from collections.abc import Sequence

import pandas as pd
from plotly.graph_objects import Figure

from mixest.charts import style
from mixest.charts.panels import Panels
from mixest.estimators.table import ESTIMATORS

MOST_DOMAINS = 11
POPULATION = "Population"


def panel_rows(
    table: pd.DataFrame, target: str, domains: Sequence[object] | None = None
) -> list[tuple[str, pd.DataFrame]]:
    """The title and rows of each panel: the `domains`, by default the first few, and the whole."""
    own = table[table["target"] == target]
    shown = own["domain"].unique()[:MOST_DOMAINS] if domains is None else domains
    parts = [(_title(label), own[own["domain"] == label]) for label in shown]
    whole = table[table["target"] == target.removeprefix("domain_")]
    return [*parts, (POPULATION, whole)] if len(whole) else parts


def _title(label: object) -> str:
    return style.text(label if isinstance(label, str) else f"Domain {label}", 24)


def estimator_ticks(names: Sequence[str]) -> style.Spec:
    """An axis with a row for each estimator, from the top down."""
    labels = [ESTIMATORS[name].label for name in names]
    return {**style.named_ticks(labels), "range": [len(names) - 0.4, -0.6], "showgrid": False}


def estimates_figure(
    parts: Sequence[tuple[str, pd.DataFrame]], title: str, columns: int = 4, height: int = 300
) -> Figure:
    """A dashed line marks the `truth`, where the table has it."""
    panels = Panels([name for name, _ in parts], columns, height, shared_y=True)
    for position, (_, rows) in enumerate(parts):
        for place, row in enumerate(rows.to_dict("records")):
            estimator = ESTIMATORS[row["estimator"]]
            interval = {
                "array": [row["ci_high"] - row["estimate"]],
                "arrayminus": [row["estimate"] - row["ci_low"]],
                "color": estimator.colour,
                "width": 0,
            }
            trace = {
                "x": [row["estimate"]],
                "y": [place],
                "mode": "markers",
                "name": estimator.label,
                "marker": style.estimator_marker(estimator.name),
                "error_x": interval,
                "hoverinfo": "x+name",
                "showlegend": False,
            }
            panels.add(position, trace)
        wide = columns == 2 and rows["estimate"].abs().max() >= 10_000
        ticks = {"showgrid": True, "nticks": 3 if wide else 4, "tickangle": 0}
        panels.set_axes(position, ticks, estimator_ticks(list(rows["estimator"])))
        if "truth" in rows:
            panels.rule(position, "x", rows["truth"].iloc[0])
    panels.set_titles(title, "")
    return panels.figure()
