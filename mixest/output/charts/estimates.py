"""One sample's estimates with their intervals."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mixest.estimands import estimand_of
from mixest.estimators.registry import DIRECT
from mixest.output.charts import style
from mixest.output.charts.panels import Panels
from mixest.output.charts.style import Figure
from mixest.wording import number

MOST_PANELS = 11
POPULATION = "Population"
# An interval that reaches this many times as far as a usual one is cut short.
_WILD = 3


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
    return style.text(label if isinstance(label, str) else f"Domain {label}")


def estimator_ticks(names: Sequence[str]) -> style.Spec:
    """An axis with a row for each estimator, from the top down."""
    return style.row_ticks([style.estimator_label(name) for name in names])


def estimates_figure(
    parts: Sequence[tuple[str, pd.DataFrame]],
    title: str,
    columns: int = 4,
    height: int = 300,
    narrow: bool = False,
) -> Figure:
    """A panel for each of the `parts`. A dashed line marks the `truth`, where the table has it."""
    if len(parts) > 1 and all(len(rows) == 1 for _, rows in parts):
        return one_scale_figure(parts, title)
    crowded = narrow and columns > 2
    titles = [style.two_lines(name, 16 if crowded else 20 if narrow else 24) for name, _ in parts]
    panels = Panels(titles, columns, height, shared_y=True, gap=0.18 if crowded else 0.12)
    for position, (_, rows) in enumerate(parts):
        names, places = list(rows["estimator"]), np.arange(len(rows))
        markers = [style.estimator_marker(name) for name in names]
        marker = {key: [each[key] for each in markers] for key in ("color", "symbol", "size")}
        edges = {"width": [each["line"]["width"] for each in markers], "color": marker["color"]}
        reach = _reach(rows)
        low, high = (rows[name].to_numpy().clip(*reach) for name in ("ci_low", "ci_high"))
        # Thin bars, since error bars could have only one colour in a trace.
        intervals = {"type": "bar", "orientation": "h", "x": high - low, "base": low, "width": 0.1}
        look = {"marker": {"color": marker["color"], "line": {"width": 0}}, "hoverinfo": "skip"}
        points = {"x": rows["estimate"].to_numpy(), "mode": "markers", "hoverinfo": "x"}
        panels.add(position, {**intervals, **look, "y": places})
        panels.add(
            position, {**points, "marker": {**marker, "line": edges, "opacity": 1}, "y": places}
        )
        for arrows in _arrows(rows, reach, marker["color"]):
            panels.add(position, arrows)
        shown = np.append(rows.filter(["estimate", "truth"]).to_numpy().clip(*reach), [low, high])
        wide = rows["estimate"].abs().max() >= (1e3 if crowded else 1e4 if narrow else 1e6)
        ticks: style.Spec = {"showgrid": True, "nticks": 4, "tickangle": 0}
        ticks |= {"tickformat": "~s"} if wide else {}
        ends = {"range": style.padded(shown, 0.08)} if np.isfinite(shown).any() else {}
        panels.set_axes(position, ticks | ends, estimator_ticks(names))
        if "truth" in rows:
            panels.rule(position, "x", rows["truth"].iloc[0])
    panels.set_titles(title, "")
    return panels.figure(showlegend=False)


def one_scale_figure(parts: Sequence[tuple[str, pd.DataFrame]], title: str) -> Figure:
    """For a single estimator: a row for each domain, so that the domains can be compared."""
    rows, places = pd.concat([rows for _, rows in parts]), np.arange(len(parts))
    values, marker = rows["estimate"].to_numpy(), style.estimator_marker(rows["estimator"].iloc[0])
    bars = {"array": rows["ci_high"].to_numpy() - values, "color": marker["color"], "width": 0}
    bars |= {"arrayminus": values - rows["ci_low"].to_numpy(), "thickness": 4}
    points = {"x": values, "y": places, "mode": "markers", "marker": marker, "hoverinfo": "x"}
    traces = [{"type": "scatter", "error_x": bars, **points}]
    if "truth" in rows:
        dash = {"symbol": "line-ns-open", "color": style.NEUTRAL, "size": 18, "line": {"width": 3}}
        traces.append({"type": "scatter", **points, "x": rows["truth"].to_numpy(), "marker": dash})
    names = style.named_ticks([style.two_lines(name, 24) for name, _ in parts])
    layout = {
        "height": 90 + 40 * len(parts),
        "showlegend": False,
        "xaxis": style.axis(title, showgrid=True),
        "yaxis": style.axis(**names, range=[len(parts) - 0.4, -0.6], showgrid=False),
    }
    return style.figure(traces, layout)


def _reach(rows: pd.DataFrame) -> tuple[float, float]:
    """The range beyond which an interval would flatten all the others."""
    figures = rows[["estimate", "ci_low", "ci_high"]]
    if not (known := figures["estimate"].notna()).any():
        return -np.inf, np.inf
    centre = figures["estimate"][known].median()
    spans = (figures[known] - centre).abs().max(axis=1)
    # The direct interval is often the widest by far, and that is the lesson.
    usual = max([spans.quantile(0.5, "higher"), *spans[rows["estimator"] == DIRECT.name]])
    if not usual or not (spans > _WILD * usual).any():
        return -np.inf, np.inf
    tame = np.append(figures[known][spans <= _WILD * usual], rows.filter(["truth"]))
    low, high = style.padded(tame, 0.25)
    return low, high


def _arrows(
    rows: pd.DataFrame, reach: tuple[float, float], colours: list[str]
) -> Iterator[style.Spec]:
    """At each end where an interval, or an estimate without one, goes on beyond the `reach`."""
    figures = rows[["estimate", "ci_low", "ci_high"]]
    ends = {"left": figures.min(axis=1).to_numpy(), "right": figures.max(axis=1).to_numpy()}
    for (side, end), edge, sign in zip(ends.items(), reach, (-1, 1), strict=True):
        if len(cut := np.flatnonzero(sign * (end - edge) > 0)):
            yield {
                "x": np.full(len(cut), edge),
                "y": cut,
                "mode": "markers",
                "marker": {
                    "symbol": f"arrow-{side}",
                    "size": 13,
                    "color": [colours[row] for row in cut],
                },
                "hovertext": [f"Goes on to {number(value)}" for value in end[cut]],
                "hoverinfo": "text",
            }


def value_title(kind: str, y_title: str) -> str:
    return estimand_of(kind).title.format(y_title)
