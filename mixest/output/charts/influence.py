"""The units that weigh most on an estimate."""

from collections.abc import Sequence

from mixest.arrays import Floats
from mixest.estimators.registry import declaration_of
from mixest.output.charts import style
from mixest.output.charts.panels import Panels
from mixest.output.charts.style import Figure


def influence_figure(
    names: Sequence[str], shares: Floats, treated: Floats, estimate: float, estimator: str
) -> Figure:
    """Each unit's share of the variance in per cent, and the estimate if it alone were `treated`.

    Those (units, 3) come with the ends of their intervals. A dashed line marks the `estimate`.
    """
    titles = ["Its share of the variance", "The estimate if it stood only for itself"]
    panels, rows = Panels(titles, 2, 70 + 34 * len(names), True, 0.1), list(range(len(names)))
    colour = declaration_of(estimator).colour
    bars = {"type": "bar", "orientation": "h", "marker": {"color": colour}, "hoverinfo": "x"}
    panels.add(0, {"x": shares, "y": rows, **bars})
    values, low, high = treated.T
    ends = {"array": high - values, "arrayminus": values - low, "color": colour, "width": 0}
    points = {"mode": "markers", "marker": style.estimator_marker(estimator), "hoverinfo": "x"}
    panels.add(1, {"x": values, "y": rows, "error_x": ends, **points})
    panels.rule(1, "x", estimate)
    ticks = style.named_ticks([style.text(name, 30) for name in names])
    units = style.axis(**ticks, range=[len(names) - 0.5, -0.5], showgrid=False)
    panels.set_axes(0, style.axis(ticksuffix="%", rangemode="tozero"), units)
    panels.set_axes(1, style.axis(), units | {"showticklabels": False})
    return panels.figure(showlegend=False)
