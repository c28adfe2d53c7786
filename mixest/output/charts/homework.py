"""A class's intervals against the truth."""

import numpy as np
import pandas as pd

from mixest.output.charts import style
from mixest.output.charts.style import Figure, Spec

# A larger class keeps the chart's height, and only some of its rows are labelled.
_MOST_LABELLED, _ROW_HEIGHT = 60, 13
_KINDS = {
    True: ("Holds the truth", style.domain_colour(0), "circle"),
    False: ("Misses it", style.ALARM, "diamond"),
    None: ("No interval", style.NEUTRAL, "circle-open"),
}


def class_figure(rows: pd.DataFrame, title: str, per_cent: bool) -> Figure:
    """One of the `rows` for each student, in their order."""
    names = rows["name"].map(" {}".format) if "name" in rows else ""
    labels = np.array([style.text(each, 28) for each in rows["student"].astype(str) + names])
    places, traces = np.arange(len(rows)), []
    values, low, high = (rows[name].to_numpy(float) for name in ("estimate", "ci_low", "ci_high"))
    for covers, (words, colour, symbol) in _KINDS.items():
        found = rows["covers"].isna() if covers is None else rows["covers"] == covers
        own = found.fillna(False).to_numpy(bool)
        bars = {"array": (high - values)[own], "arrayminus": (values - low)[own], "width": 0}
        trace: Spec = {"type": "scatter", "mode": "markers", "x": values[own], "y": places[own]}
        trace |= {"name": words, "marker": {"color": colour, "symbol": symbol, "size": 7}}
        trace |= {"error_x": bars | {"color": colour}, "hovertext": labels[own].tolist()}
        traces += [trace | {"hoverinfo": "x+text"}] * bool(own.any())
    truth, step = rows["truth"].iloc[0], -(-len(rows) // _MOST_LABELLED)
    ticks = style.row_ticks(labels.tolist()) | {"tickfont": {"size": 12}}
    ticks |= {"tickvals": places[::step].tolist(), "ticktext": labels[::step].tolist()}
    layout = {
        "height": 140 + _ROW_HEIGHT * min(max(len(rows), 8), _MOST_LABELLED),
        "showlegend": True,
        "xaxis": style.axis(title, range=style.padded(np.hstack([values, low, high, truth]))),
        "yaxis": style.axis("Student" * ("name" not in rows), **ticks),
        "shapes": [style.rule("x", truth)],
    }
    figure = style.figure(traces, layout)
    return style.in_per_cent(figure, "x") if per_cent else figure
