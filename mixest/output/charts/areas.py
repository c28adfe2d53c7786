"""Many domains' estimates in one chart, sorted."""

import numpy as np
import pandas as pd

from mixest.estimators.registry import declaration_of
from mixest.output.charts import style
from mixest.output.charts.style import Figure

_MOST_NAMED = 70


def areas_figure(rows: pd.DataFrame, title: str, stand_in: bool = False) -> Figure:
    """`rows` hold one target for a few estimators, of which the last sets the order."""
    names = list(rows["estimator"].unique())
    lead = rows[rows["estimator"] == names[-1]]
    order = np.argsort(lead["estimate"].to_numpy(), kind="stable")
    lead, places, traces = lead.iloc[order], np.arange(len(order)), []
    counts = zip(lead["domain"], lead["n"], strict=True)
    labels = [f"{style.text(label, 18)} ({count})" for label, count in counts]
    for position, name in enumerate(names):
        own, colour = rows[rows["estimator"] == name].iloc[order], declaration_of(name).colour
        values, marker = own["estimate"].to_numpy(), style.estimator_marker(name, 7)
        bars = {"array": own["ci_high"].to_numpy() - values, "color": colour, "width": 0}
        bars |= {"arrayminus": values - own["ci_low"].to_numpy(), "thickness": 1.5}
        x = places + 0.7 * (position - (len(names) - 1) / 2) / len(names)
        trace = {"type": "scatter", "mode": "markers", "x": x, "y": values, "error_y": bars}
        trace |= {"marker": marker, "name": style.estimator_label(name), "text": labels}
        traces.append(trace | {"hoverinfo": "text+y+name"})
    if "truth" in lead:
        dashes = {
            "symbol": "line-ew-open",
            "size": 13,
            "color": style.NEUTRAL,
            "line": {"width": 3},
        }
        name = "Stand-in" if stand_in else "Truth"
        truth = {"x": places, "y": lead["truth"].to_numpy(), "name": name, "marker": dashes}
        traces.append({"type": "scatter", "mode": "markers", "hoverinfo": "y+name", **truth})
    ticks = style.named_ticks(labels) if len(labels) <= _MOST_NAMED else {"showticklabels": False}
    across = style.axis("Domain (sampled units)", range=[-1, len(labels)], showgrid=False, **ticks)
    # The interval of a domain of two units would flatten all the others.
    shown = np.append(
        rows.filter(["estimate", "truth"]), lead[["ci_low", "ci_high"]].quantile([0.1, 0.9])
    )
    reach = {"range": style.padded(shown, 0.15)} if np.isfinite(shown).any() else {}
    across |= {"tickangle": -60, "tickfont": {"size": 12}}
    layout = {
        "height": 470,
        "xaxis": across,
        "yaxis": style.axis(title, **reach),
        "showlegend": True,
    }
    return style.figure(traces, layout)
