"""A measure of accuracy against the sample size, the design or any other factor."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.estimators.registry import declaration_of
from mixest.output.charts import style
from mixest.output.charts.panels import Panels
from mixest.output.charts.style import Figure
from mixest.sampling.designs.registry import DESIGNS


@dataclass(frozen=True)
class Measure:
    label: str
    title: str
    help: str


MEASURES = {
    "efficiency": Measure(
        "Efficiency",
        "Mean squared error, % of direct",
        "Lower is better. The dashed line is the direct estimator under the same design.",
    ),
    "rmse": Measure("RMSE", "Root mean squared error", "The typical error. Lower is better."),
    "bias": Measure("Bias", "Bias", "The average error. The dashed line is no bias."),
    "coverage": Measure(
        "Coverage",
        "Intervals that hold the truth (%)",
        "The dashed line is what the intervals promise.",
    ),
    "width": Measure("Interval width", "Mean width of the interval", "Narrower is better."),
}
ERROR_BARS = "Bars show two Monte Carlo standard errors."


def with_design_labels(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(design=rows["design"].map(lambda name: DESIGNS[name].label))


def measure_figure(
    parts: Sequence[tuple[str, pd.DataFrame]],
    measures: str | Sequence[str],
    factor: str,
    title: str,
    confidence: float = 0.95,
    lines: bool = True,
    height: int = 360,
) -> Figure:
    """One measure for all panels, or one each. `factor` names the column along the x axis."""
    columns = {5: 5, 6: 3}.get(len(parts), 4)
    height = height if len(parts) <= columns else 260
    panels = Panels([name for name, _ in parts], columns, height, shared_y=False)
    listed: set[str] = set()
    for position, (_, rows) in enumerate(parts):
        measure = measures if isinstance(measures, str) else measures[position]
        reference = {"efficiency": 100, "bias": 0, "coverage": 100 * confidence}.get(measure)
        levels, names = list(rows[factor].unique()), list(rows["estimator"].unique())
        for place, name in enumerate(names):
            own = rows[rows["estimator"] == name].dropna(subset=measure)
            # Side by side, so that equal figures do not hide each other.
            shift = (
                (place - (len(names) - 1) / 2)
                * (0.3 if lines else min(0.15 * len(names), 0.7))
                / len(names)
            )
            colour = declaration_of(name).colour
            trace = {
                "x": np.array([levels.index(level) + shift for level in own[factor]]),
                "y": own[measure].to_numpy(),
                "error_y": {**_bars(measure, own), "color": colour, "width": 0},
                "mode": "lines+markers" if lines else "markers",
                "line": {"color": colour, "width": 2},
                "marker": style.estimator_marker(name),
                "name": style.estimator_label(name),
                "legendgroup": name,
                "showlegend": name not in listed,
                "hoverinfo": "y+name",
                "cliponaxis": False,
            }
            if len(own):
                panels.add(position, trace)
                listed.add(name)
        ticks = [f"{level:,}" if isinstance(level, np.integer) else level for level in levels]
        across = {**style.named_ticks(ticks), "range": [-0.45, len(levels) - 0.55]}
        across["showgrid"] = not lines
        panels.set_axes(position, across, _scale(measure, rows[measure]))
        if reference is not None:
            panels.rule(position, "y", reference)
    panels.set_titles(title, MEASURES[measures].title if isinstance(measures, str) else "")
    return panels.figure(legend_rows=1 if isinstance(measures, str) and len(listed) < 9 else 2)


def _bars(measure: str, rows: pd.DataFrame) -> style.Spec:
    """From few samples, a bar could pass what the measure can be, so it stops there."""
    values, errors = rows[measure].to_numpy(), 2 * rows[f"{measure}_mcse"].to_numpy()
    if measure != "coverage":
        return {"array": errors}
    return {"array": np.minimum(errors, 100 - values), "arrayminus": np.minimum(errors, values)}


def _scale(measure: str, values: pd.Series) -> style.Spec:
    if measure in ("bias", "coverage"):
        return {}
    # One wild estimator would flatten all the others on a linear scale.
    wild = values.min() > 0 and values.max() > 5 * values.quantile(0.7)
    return style.LOG_SCALE | {"dtick": "D2"} if wild else {"rangemode": "tozero"}
