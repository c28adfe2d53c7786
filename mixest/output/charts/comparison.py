"""A measure of accuracy against the sample size, the design or any other factor."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.analyses.compare.ranges import ENDS, has_ranges
from mixest.arrays import Floats
from mixest.data.stand_ins import without_truth
from mixest.estimators.registry import DIRECT, declaration_of
from mixest.output.charts import style
from mixest.output.charts.panels import Panels
from mixest.output.charts.style import Figure
from mixest.sampling.designs.registry import DESIGNS
from mixest.wording import number

# A figure is wild if its bar is this many times the usual length, and it lies this many times as
# far out as the others.
_LONG, _FAR = 10, 3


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
    "cv": Measure("CV", "RMSE, % of the true value", "The relative error. Lower is better."),
    "bias": Measure("Bias", "Bias", "The average error. The dashed line is no bias."),
    "coverage": Measure(
        "Coverage",
        "Intervals that hold the truth (%)",
        "The dashed line is what the intervals promise.",
    ),
    "width": Measure("Interval width", "Mean width of the interval", "Narrower is better."),
    "interval_score": Measure(
        "Interval score",
        "Interval score, % of direct",
        "Width plus a penalty for missing the truth. Lower is better. "
        "The dashed line is the direct estimator under the same design.",
    ),
}


def bars_caption(rows: pd.DataFrame) -> str:
    if not has_ranges(rows):
        return "Bars show two Monte Carlo standard errors."
    mixed = rows["rmse_low"].isna() & rows["rmse"].notna()
    return "Bars show the range over the stand-ins" + (
        ", or for a known population two Monte Carlo standard errors." if mixed.any() else "."
    )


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
    titles = [style.two_lines(name, 96 // min(columns, len(parts))) for name, _ in parts]
    panels = Panels(titles, columns, height, shared_y=False)
    references = {"efficiency": 100, "interval_score": 100, "bias": 0, "coverage": 100 * confidence}
    listed: set[str] = set()
    for position, (_, rows) in enumerate(parts):
        measure = measures if isinstance(measures, str) else measures[position]
        levels, names = list(rows[factor].unique()), list(rows["estimator"].unique())
        reach = _reach(measure, rows)
        for place, name in enumerate(names):
            own = rows[rows["estimator"] == name].dropna(subset=measure)
            # Side by side, so that equal figures do not hide each other.
            shift = (
                (place - (len(names) - 1) / 2)
                * (0.3 if lines else min(0.15 * len(names), 0.7))
                / len(names)
            )
            colour = declaration_of(name).colour
            places = np.array([levels.index(level) + shift for level in own[factor]])
            trace = {
                "x": places,
                "y": own[measure].where(own[measure].between(*reach)).to_numpy(),
                "error_y": {**_bars(measure, own, reach), "color": colour, "width": 0},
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
            if arrows := _arrows(measure, own, places, reach, colour):
                panels.add(position, {**arrows, "name": trace["name"], "legendgroup": name})
        ticks = [f"{level:,}" if isinstance(level, np.integer) else level for level in levels]
        ticks = [
            _wrapped(str(tick), 96 // min(columns, len(parts)) // len(ticks)) for tick in ticks
        ]
        across = {**style.named_ticks(ticks), "range": [-0.45, len(levels) - 0.55]}
        across["showgrid"] = not lines
        panels.set_axes(position, across, _scale(measure, rows[measure].clip(*reach)))
        if measure in references:
            panels.rule(position, "y", references[measure])
    upright = MEASURES[measures].title if isinstance(measures, str) else ""
    ranged = any(has_ranges(rows) for _, rows in parts)
    panels.set_titles(title, without_truth(upright) if ranged else upright)
    return panels.figure(legend_rows=1 if isinstance(measures, str) and len(listed) < 8 else 2)


def _wrapped(tick: str, width: int) -> str:
    return "<br>".join(
        line
        for part in tick.split("<br>")
        for line in textwrap.wrap(part, width, break_long_words=False)
    )


def _reach(measure: str, rows: pd.DataFrame) -> tuple[float, float]:
    """What a panel shows: all that the measure can be, unless a wild figure would flatten it."""
    if measure == "coverage":
        return 0, 100
    values, errors = (
        rows[measure],
        pd.Series(np.maximum(*_lengths(measure, rows)), rows.index).fillna(0),
    )
    long = (errors > _LONG * errors.quantile(0.7)) & (rows["estimator"] != DIRECT.name)
    extents = values.abs() + errors
    wild = long & (extents > _FAR * extents[~long].max())
    if not wild.any() or not extents[~long].max():
        return -np.inf, np.inf
    low, high = style.padded(np.append((values - errors)[~wild], (values + errors)[~wild]), 0.25)
    return low if measure == "bias" else 0, high


def _lengths(measure: str, rows: pd.DataFrame) -> tuple[Floats, Floats]:
    """Of the bars above and below: to the ends of any range over stand-ins, or else two errors."""
    values, errors = rows[measure].to_numpy(), 2 * rows[f"{measure}_mcse"].to_numpy()
    if not has_ranges(rows):
        return errors, errors
    low, high = (rows[measure + end].to_numpy() for end in ENDS)
    return np.where(np.isnan(high), errors, (high - values).clip(0)), np.where(
        np.isnan(low), errors, (values - low).clip(0)
    )


def _bars(measure: str, rows: pd.DataFrame, reach: tuple[float, float]) -> style.Spec:
    values, (above, below) = rows[measure].to_numpy(), _lengths(measure, rows)
    return {
        "array": np.minimum(above, (reach[1] - values).clip(0)),
        "arrayminus": np.minimum(below, (values - reach[0]).clip(0)),
    }


def _arrows(
    measure: str, rows: pd.DataFrame, places: Floats, reach: tuple[float, float], colour: str
) -> style.Spec:
    """In the place of the figures beyond the `reach`, and at the end of a bar that is cut."""
    values, (above, below) = rows[measure].to_numpy(), np.nan_to_num(_lengths(measure, rows))
    ends = values + np.where(values < 0, -below, above)
    edges = ends.clip(*reach)
    if measure == "coverage" or not (cut := edges != ends).any():
        return {}
    values, ends, edges = values[cut], ends[cut], edges[cut]
    return {
        "x": places[cut],
        "y": edges,
        "mode": "markers+text",
        "marker": {
            "symbol": ["arrow-up" if rises else "arrow-down" for rises in ends > edges],
            "size": 13,
            "color": colour,
        },
        "text": ["" if reach[0] <= value <= reach[1] else number(value, 3) for value in values],
        "textposition": "middle right",
        "textfont": {"color": colour, "size": 12},
        "hovertext": [number(value) for value in values],
        "hoverinfo": "text+name",
        "showlegend": False,
        "cliponaxis": False,
    }


def _scale(measure: str, values: pd.Series) -> style.Spec:
    if measure in ("bias", "coverage"):
        return {}
    # One wild estimator would flatten all the others on a linear scale.
    wild = values.min() > 0 and values.max() > 5 * values.quantile(0.7)
    return style.LOG_SCALE | {"dtick": "D2"} if wild else {"rangemode": "tozero"}
