"""A study's published figures against the recomputed ones."""

import pandas as pd

from mixest.estimators.registry import ESTIMATORS
from mixest.output.charts import style
from mixest.output.charts.style import Figure, axis


def study_figure(table: pd.DataFrame, measure: str) -> Figure:
    ends = [table[["published", "computed"]].min().min(), table["published"].max()]
    line = {"color": style.NEUTRAL, "dash": "dash"}
    traces = [
        {"type": "scatter", "x": ends, "y": ends, "mode": "lines", "name": "Equal", "line": line}
    ]
    traces += [
        {
            "type": "scatter",
            "mode": "markers",
            "x": rows["published"].to_numpy(),
            "y": rows["computed"].to_numpy(),
            "name": ESTIMATORS[str(name)].label,
            "marker": style.estimator_marker(str(name)),
        }
        for name, rows in table.groupby("estimator", sort=False)
    ]
    scale = {"type": "log", "tickvals": [1, 2, 5, 10, 20, 50, 100, 200, 500]}
    layout = {
        "height": 400,
        "xaxis": axis(f"{measure} as published", **scale),
        "yaxis": axis(f"{measure} as recomputed", **scale),
    }
    return style.figure(traces, layout)
