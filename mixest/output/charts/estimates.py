"""One sample's estimates with their intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixest.output.charts import style
from mixest.output.charts.panels import Panels
from mixest.output.charts.style import Figure

MOST_PANELS = 11
POPULATION = "Population"


def panel_rows(
    table: pd.DataFrame, target: str, domains: Sequence[object] | None = None
) -> list[tuple[str, pd.DataFrame]]:
    """The title and rows of each panel: the `domains`, by default the first few, and the whole."""
    own = table[table["target"] == target]
    shown = own["domain"].unique()[:MOST_PANELS] if domains is None else domains
    parts = [(_title(label), own[own["domain"] == label]) for label in shown]
    whole = table[table["target"] == target.removeprefix("domain_")]
    return [*parts, (POPULATION, whole)] if len(whole) else parts


def _title(label: object) -> str:
    return style.text(label if isinstance(label, str) else f"Domain {label}", 24)


def estimator_ticks(names: Sequence[str]) -> style.Spec:
    """An axis with a row for each estimator, from the top down."""
    labels = [style.estimator_label(name) for name in names]
    return {**style.named_ticks(labels), "range": [len(names) - 0.4, -0.6], "showgrid": False}


def estimates_figure(
    parts: Sequence[tuple[str, pd.DataFrame]], title: str, columns: int = 4, height: int = 300
) -> Figure:
    """A dashed line marks the `truth`, where the table has it."""
    panels = Panels([name for name, _ in parts], columns, height, shared_y=True)
    for position, (_, rows) in enumerate(parts):
        names, places = list(rows["estimator"]), np.arange(len(rows))
        markers = [style.estimator_marker(name) for name in names]
        marker = {key: [each[key] for each in markers] for key in ("color", "symbol", "size")}
        edges = {"width": [each["line"]["width"] for each in markers], "color": marker["color"]}
        low, high = rows["ci_low"].to_numpy(), rows["ci_high"].to_numpy()
        # Thin bars, since error bars could have only one colour in a trace.
        intervals = {"type": "bar", "orientation": "h", "x": high - low, "base": low, "width": 0.1}
        look = {"marker": {"color": marker["color"], "line": {"width": 0}}, "hoverinfo": "skip"}
        points = {"x": rows["estimate"].to_numpy(), "mode": "markers", "hoverinfo": "x"}
        panels.add(position, {**intervals, **look, "y": places})
        panels.add(
            position, {**points, "marker": {**marker, "line": edges, "opacity": 1}, "y": places}
        )
        shown = rows.filter(["estimate", "ci_low", "ci_high", "truth"]).to_numpy()
        wide = columns == 2 and rows["estimate"].abs().max() >= 10_000
        ticks = {"showgrid": True, "nticks": 3 if wide else 4, "tickangle": 0}
        reach = {"range": style.padded(shown, 0.08)} if np.isfinite(shown).any() else {}
        panels.set_axes(position, ticks | reach, estimator_ticks(names))
        if "truth" in rows:
            panels.rule(position, "x", rows["truth"].iloc[0])
    panels.set_titles(title, "")
    return panels.figure(showlegend=False)


def value_title(kind: str, y_title: str) -> str:
    titles = {"domain_share": "Share of the population", "domain_total": f"Total: {y_title}"}
    return titles.get(kind, y_title)
