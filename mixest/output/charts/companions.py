"""The charts of overlapping domains, two-phase planning and synthetic populations."""

import numpy as np
import pandas as pd

from mixest.companions.overlapping.simulating import MEASURES, TOTALS
from mixest.output.charts import style
from mixest.output.charts.panels import Panels
from mixest.output.charts.style import Figure, axis, domain_colour, domain_marker

_ROOT_COLOURS = {"simulated": style.NEUTRAL, "naive": "#E69F00", "bootstrap": "#0072B2"}


def roots_figure(table: pd.DataFrame, title: str) -> Figure:
    """Bars of each `measure` of the RMSE in `value`, by attribute, for both kinds of total."""
    panels = Panels(list(TOTALS.values()), 2, 330, shared_y=False)
    for position, total in enumerate(TOTALS):
        own = table[table["total"] == total]
        for measure, colour in _ROOT_COLOURS.items():
            values = own["value"][own["measure"] == measure].to_numpy()
            pattern = {"shape": "/" if measure == "naive" else ""}
            bars = {"type": "bar", "x": np.arange(len(values)), "y": values, "hoverinfo": "y+name"}
            legend = {"name": MEASURES[measure], "showlegend": position == 0}
            if len(values):
                panels.add(
                    position, bars | legend | {"marker": {"color": colour, "pattern": pattern}}
                )
        names = [style.text(name, 20) for name in own["attribute"].unique()]
        panels.set_axes(position, style.named_ticks(names), {})
    panels.set_titles("Attribute", title)
    return panels.figure()


def errors_figure(totals: pd.DataFrame) -> Figure:
    """The naive and the bootstrap RMSE of one survey's `totals`."""
    table = totals.rename(columns={"naive_rmse": "naive", "bootstrap_rmse": "bootstrap"})
    return roots_figure(
        table.melt(["total", "attribute"], ["naive", "bootstrap"], "measure"), "RMSE"
    )


def cost_figure(curve: pd.DataFrame, plans: pd.DataFrame) -> Figure:
    traces = []
    for code, (name, rows) in enumerate(curve.groupby("auxiliaries", sort=False)):
        plan = plans[plans["auxiliaries"] == name]
        common = {"type": "scatter", "legendgroup": str(code)}
        line = {"x": rows["budget"].to_numpy(), "y": rows["rmse"].to_numpy(), "mode": "lines"}
        point = {
            "x": plan["cost"].to_numpy(),
            "y": plan["rmse"].to_numpy(),
            "mode": "lines+markers",
        }
        look = {
            "line": {"color": domain_colour(code)},
            "marker": {"symbol": domain_marker(code), "size": 12},
        }
        label = "No auxiliary" if name == "none" else style.text(name, 50)
        traces += [
            common | line | look | {"showlegend": False, "hoverinfo": "x+y"},
            common | point | look | {"name": label},
        ]
    layout = {
        "height": 380,
        "xaxis": axis("Expected cost", rangemode="tozero"),
        "yaxis": axis("RMSE of the ratio", rangemode="tozero"),
    }
    return style.figure(traces, layout)


def synthetic_figure(rows: pd.DataFrame, observed: pd.Series, synthetic: pd.Series) -> Figure:
    """One variable's area means in `rows`, and its values in the sample and in one population."""
    panels = Panels(["Area means", "All units"], 2, 320, shared_y=False)
    rows = rows.dropna(subset="observed")
    points = {
        "x": rows["observed"].to_numpy(),
        "y": rows["estimate"].to_numpy(),
        "error_y": {
            "array": (rows["ci_high"] - rows["estimate"]).to_numpy(),
            "width": 0,
            "thickness": 1,
        },
        "hovertext": list(map(style.text, rows["area"])),
        "marker": {
            "size": 5 + 20 * np.sqrt(rows["n"] / rows["n"].max()).to_numpy(),
            "color": "#0072B2",
        },
    }
    ends = style.padded(rows["observed"].to_numpy())
    equal = {
        "x": ends,
        "y": ends,
        "mode": "lines",
        "line": {"color": style.NEUTRAL, "dash": "dash"},
    }
    panels.add(0, equal | {"showlegend": False, "hoverinfo": "skip"})
    panels.add(0, points | {"mode": "markers", "showlegend": False, "hoverinfo": "x+y+text"})
    panels.set_axes(0, axis("Observed"), axis("Synthetic"))
    kinds = (("Observed", observed, style.NEUTRAL), ("Synthetic", synthetic, "#0072B2"))
    for name, values, colour in kinds:
        if isinstance(synthetic.dtype, pd.CategoricalDtype):
            labels = list(map(str, synthetic.cat.categories))
            counts = values.astype(str).value_counts().reindex(labels, fill_value=0).to_numpy()
            places = np.arange(len(labels)) * 1.0
            panels.set_axes(1, style.named_ticks(list(map(style.text, labels))), {})
        else:
            reach = (min(observed.min(), synthetic.min()), max(observed.max(), synthetic.max()))
            counts, edges = np.histogram(values, 20, reach)
            places = style.middles(edges)
        bars = {
            "type": "bar",
            "x": places,
            "y": 100 * counts / len(values),
            "marker": {"color": colour},
        }
        panels.add(1, bars | {"name": name, "showlegend": True})
    panels.set_axes(1, {"title": axis(style.text(synthetic.name))["title"]}, axis("Per cent"))
    return panels.figure()
