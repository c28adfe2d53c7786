"""Sample sizes needed, and the map of efficiency."""

import numpy as np
import pandas as pd

from mixest.estimators.registry import declaration_of
from mixest.output.charts import style
from mixest.output.charts.panels import Panels
from mixest.output.charts.style import Figure
from mixest.sampling.designs.registry import DESIGNS

_PANELS = {"mean": "Population mean", "domain_mean": "Hardest domain's mean"}
_MAPS = {"domain_mean": "Domain means", "domain_share": "Domain shares", "mean": "Population mean"}


def sizes_figure(table: pd.DataFrame) -> Figure:
    """The interviews needed, or their cost where the plan has one."""
    targets, priced = table["target"].unique(), "cost" in table
    pairs = table["estimator"].map(style.estimator_label)
    if "design" in table:
        pairs = table["design"].map(lambda name: f"<b>{DESIGNS[name].label}</b>: ") + pairs
    names = list(pairs.unique())
    height = max(300, 24 * len(names))
    panels = Panels([_PANELS[target] for target in targets], 2, height, shared_y=True)
    ticks = style.row_ticks(names)
    for position, target in enumerate(targets):
        rows = table[table["target"] == target]
        size, low, high = (
            rows[name].to_numpy(float, na_value=np.nan) for name in ("n", "n_low", "n_high")
        )
        words = [f"  {value:,.0f}" for value in size]
        if priced:
            cost = rows["cost"].to_numpy(float)
            size, low, high = cost, cost * low / size, cost * high / size
            words = [f"  {_priced_plan(row)}" for _, row in rows.iterrows()]
        places = np.array([*map(names.index, pairs[rows.index])])
        ends = np.nan_to_num(np.fmax(size, high))
        bars = {
            "type": "bar",
            "orientation": "h",
            "x": size,
            "y": places,
            "marker": {"color": [declaration_of(name).colour for name in rows["estimator"]]},
            "error_x": {"array": high - size, "arrayminus": size - low, "color": style.NEUTRAL},
            "hoverinfo": "x",
        }
        words = np.where(np.isnan(size), "  more than was tried", words).tolist()
        labels = {"x": ends, "y": places, "mode": "text", "text": words, "hoverinfo": "skip"}
        panels.add(position, bars)
        panels.add(position, labels | {"textposition": "middle right"})
        across = {"range": [0, (1.8 if priced else 1.2) * max(ends.max(), 1)], "showgrid": True}
        panels.set_axes(position, across, ticks)
    panels.set_titles("Cost" if priced else "Interviews needed", "")
    return panels.figure(showlegend=False)


def _priced_plan(row: pd.Series) -> str:
    each = f" of {row['per_cluster']}" if pd.notna(row.get("per_cluster")) else ""
    return f"{row['cost']:,.0f}: {row['clusters']} clusters{each}"


def landscape_figure(table: pd.DataFrame, estimator: str) -> Figure:
    panels = Panels(list(_MAPS.values()), 3, 360, shared_y=True)
    colours = [[0, "#2171B5"], [0.4, "#BDD7E7"], [2 / 3, "#F4F4F2"], [1, "#E08214"]]
    for position, target in enumerate(_MAPS):
        rows = table[(table["estimator"] == estimator) & (table["target"] == target)]
        grid = rows.pivot_table("efficiency", "correlation", "separation", dropna=False)
        cells = {"type": "heatmap", "z": grid.to_numpy().tolist(), "texttemplate": "%{z:.0f}"}
        scale = {"colorscale": colours, "zmin": 0, "zmax": 150, "showscale": False}
        panels.add(position, cells | scale | {"xgap": 2, "ygap": 2, "hoverinfo": "skip"})
        across, up = (
            style.named_ticks([f"{value:g}" for value in values]) | {"showgrid": False}
            for values in (grid.columns, grid.index)
        )
        panels.set_axes(position, across, up)
    panels.set_titles("Gap between domains in x (SDs)", "Correlation of x and y within a domain")
    return panels.figure()
