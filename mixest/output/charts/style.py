"""What all charts share: colours, markers, safe text and axes."""

import html
import textwrap
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.estimators.registry import declaration_of
from mixest.wording import one_line

# Figures, traces and layouts are plain dictionaries in Plotly's schema. Its own classes take longer
# to build than the fit does, so only the tests use them, to validate.
Spec: TypeAlias = dict[str, Any]
Figure: TypeAlias = Spec

# Four of Okabe and Ito's colours for colour-blind readers. Their second blue and second orange look
# like the first ones on a projector, so the rest have hues of their own.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#8C510A", "#D7263D", "#7B3FBF", "#8A8A8A")
# Their count shares no factor with that of the colours, so 104 domains differ in one or the other.
_MARKERS = (
    *("circle", "square", "triangle-up", "diamond", "cross", "x", "triangle-down", "pentagon"),
    *("star", "hexagram", "bowtie", "hourglass", "triangle-left"),
)
# Legible on the light and on the dark theme.
NEUTRAL = "#808891"
ALARM = "#D1342F"
MOST_POINTS = 3_000
_ROUNDING = 1e-11
LOG_SCALE = {"type": "log", "exponentformat": "none", "minorloglabels": "complete"}
CONFIG = {"displaylogo": False, "showSendToCloud": False}


def domain_colour(code: int) -> str:
    return _COLOURS[code % len(_COLOURS)]


def domain_marker(code: int) -> str:
    return _MARKERS[code % len(_MARKERS)]


def estimator_label(name: str) -> str:
    return text(declaration_of(name).label, 40)


def estimator_marker(name: str, size: int = 9) -> Spec:
    estimator = declaration_of(name)
    line = {"width": 2 if estimator.marker.endswith("open") else 0}
    size += 3 * (estimator.marker == "star")
    return {"color": estimator.colour, "symbol": estimator.marker, "size": size, "line": line}


def faded(colour: str, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*bytes.fromhex(colour[1:]), opacity)


def blended(posterior: Floats, opacity: float) -> list[str]:
    """For each column of `posterior` (H, M), the domains' colours mixed in those proportions."""
    channels = [list(bytes.fromhex(domain_colour(code)[1:])) for code in range(len(posterior))]
    mixed = np.rint(posterior.T @ np.array(channels)).astype(int).tolist()
    return [f"rgba({red},{green},{blue},{opacity})" for red, green, blue in mixed]


def text(value: object, longest: int = 60) -> str:
    """A user's text, which Plotly would otherwise read as HTML, mathematics or a template."""
    escaped = html.escape(one_line(value, longest), quote=False)
    return escaped.replace("$", "&#36;").replace("%{", "%&#123;")


def two_lines(escaped: str, width: int) -> str:
    """What `text` gave, on two lines at most."""
    lines = textwrap.wrap(html.unescape(escaped), width, max_lines=2, placeholder="…")
    return "<br>".join(map(text, lines))


def thinned(count: int) -> Integers:
    """The units to draw of `count`: all, or always the same random `MOST_POINTS`."""
    if count <= MOST_POINTS:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, MOST_POINTS, replace=False))


def thinning_note(count: int) -> str:
    return f"The chart draws {MOST_POINTS:,} of the {count:,} units. " * (count > MOST_POINTS)


def padded(values: Floats, part: float = 0.05) -> list[float]:
    """A range round the values. Where they differ only by rounding, it does not zoom in on that."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    spread = high - low if high - low > _ROUNDING * abs(high) else 0.0
    room = part * spread or 0.05 * abs(high) or 1.0
    return [low - room, high + room]


def sits_in_a_corner(values: Floats) -> bool:
    """Whether nearly all are positive, and most of them in the lowest fifth of their range."""
    values = values[:: len(values) // 20_000 + 1]
    values = values[~np.isnan(values)]
    positive = len(values) > 0 and np.mean(values > 0) > 0.9
    return bool(positive and np.quantile(values, 0.8) < values.min() + np.ptp(values) / 5)


def log_range(values: Floats, part: float = 0.05) -> list[float]:
    """`padded` on a logarithmic axis, in the values' own units."""
    return [10**end for end in padded(np.log10(values[values > 0]), part)]


def log_axis(ends: Sequence[float]) -> Spec:
    return {"type": "log", "range": np.log10(ends).tolist(), "tickformat": "~s"}


def middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def axis(title: str = "", **options: Any) -> Spec:
    heading = {"text": title, "standoff": 12, "font": {"size": 14}}
    defaults = {"zeroline": False, "automargin": True, "tickfont": {"size": 13}}
    return {"title": heading, "exponentformat": "power", "minexponent": 7, **defaults, **options}


def named_ticks(names: Sequence[str]) -> Spec:
    return {"tickvals": list(range(len(names))), "ticktext": list(names), "tickmode": "array"}


def row_ticks(names: Sequence[str]) -> Spec:
    """An axis with a row for each name, from the top down."""
    return {**named_ticks(names), "range": [len(names) - 0.4, -0.6], "showgrid": False}


def figure(traces: list[Spec], layout: Spec, frames: Sequence[Spec] = ()) -> Figure:
    defaults = {
        "height": 450,
        "margin": {"l": 55, "r": 10, "t": 30, "b": 10},
        "legend": {
            **{"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 14}},
            "itemsizing": "constant",
        },
        "hovermode": "closest",
        "font": {"size": 14},
    }
    return {"data": traces, "layout": defaults | layout, "frames": list(frames)}


def light_template() -> Spec:
    """The look outside the dashboard. There too, a trace with no colour gets that of the text."""
    # It is slow to import, and the pages do without it.
    from plotly import io

    template = io.templates["plotly_white"].to_plotly_json()
    template["layout"]["colorway"] = [template["layout"]["font"]["color"]]
    return template


def rule(along: str, value: float, x: str = "x", y: str = "y") -> Spec:
    line = {"type": "line", "line": {"color": NEUTRAL, "dash": "dash", "width": 2}}
    if along == "x":
        return line | {"xref": x, "yref": f"{y} domain", "x0": value, "x1": value, "y0": 0, "y1": 1}
    return line | {"yref": y, "xref": f"{x} domain", "y0": value, "y1": value, "x0": 0, "x1": 1}


def in_per_cent(figure: Figure, along: str) -> Figure:
    """Show the proportions on all "x" or "y" axes as per cent."""
    for name, options in figure["layout"].items():
        if name.startswith(f"{along}axis"):
            options["tickformat"] = ".1~%"
    return figure
