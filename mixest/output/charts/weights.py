"""An estimator's final weights against the design weights."""

import numpy as np

from mixest.arrays import Floats
from mixest.estimators.registry import declaration_of
from mixest.output.charts import style
from mixest.output.charts.panels import Panels
from mixest.output.charts.style import Figure


def weights_figure(design: Floats, final: Floats, estimator: str) -> Figure:
    """Each unit's two weights, and a histogram of their ratio. Dashes mark no change."""
    design, final = design[final != 0], final[final != 0]
    colour, factors = declaration_of(estimator).colour, final / design
    # The extremes are what the chart is for, so thinning keeps them.
    ends = [end(values) for end in (np.argmin, np.argmax) for values in (final, factors)]
    shown = np.union1d(style.thinned(len(final)), ends)
    panels = Panels(["Each unit", "The adjustment"], 2, 290, shared_y=True, gap=0.24)
    span = [design.min(), design.max()]
    if np.ptp(span) < 1e-9 * span[1]:
        span = [0.9 * span[0], 1.1 * span[1]]
    same = {"color": style.NEUTRAL, "dash": "dash", "width": 2}
    panels.add(0, {"x": span, "y": span, "mode": "lines", "line": same, "hoverinfo": "skip"})
    marker = {"color": style.faded(colour, 0.55), "size": 7}
    points = {"mode": "markers", "marker": marker, "hoverinfo": "x+y"}
    panels.add(0, {"x": design[shown], "y": final[shown], **points})
    low, high = style.padded(np.append(factors, 1).round(9), 0.02)
    counts, edges = np.histogram(factors, 30, (low, high))
    bars = {"type": "bar", "marker": {"color": colour}, "hoverinfo": "x+y"}
    panels.add(1, {"x": style.middles(edges), "y": counts, **bars})
    panels.rule(1, "x", 1)
    panels.set_axes(0, style.axis("Design weight"), style.axis("Final weight"))
    ratio, units = style.axis("Final weight over design weight"), style.axis("Units")
    panels.set_axes(1, ratio, units | {"showticklabels": True})
    return panels.figure(showlegend=False, bargap=0.05)
